export * from './describe-issues.js';
export * from './input-error.js';
export * from './nearest.js';
export * from './problems.js';
