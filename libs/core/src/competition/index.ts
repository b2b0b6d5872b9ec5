export * from './changes.js';
export * from './competition.js';
export * from './describe-issues.js';
export { describePath, type Problem } from './problems.js';
export * from './read-competition.js';
export * from './schema.js';
export { parsePolicyChanges, readPolicyFile } from '../retention/policy-file.js';
export { dimensionsSchema, metricText, policiesSchema, policyChangesSchema } from '../retention/schema.js';
