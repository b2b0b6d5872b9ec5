export * from './policy-file.js';
export * from './schema.js';
