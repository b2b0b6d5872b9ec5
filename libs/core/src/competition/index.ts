export * from './changes.js';
export * from './competition.js';
export * from './describe-issues.js';
export { describePath, type Problem } from './problems.js';
export * from './read-competition.js';
export * from './schema.js';
