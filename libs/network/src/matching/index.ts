export * from './options.js';
export * from './output.js';
export * from './spool.js';
