export * from './data-folder.js';
export * from './embedded-postgres.js';
export * from './folder-lock.js';
