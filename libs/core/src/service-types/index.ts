export * from './check.js';
export * from './check-run.js';
export * from './explain.js';
export { findFault } from './faults.js';
export { optionsKnownTo } from './options.js';
export * from './pick.js';
export * from './public.js';
export { addType, builtInOrigin, isBuiltIn } from './registry.js';
