export * from './postgres-sessions.js';
export * from './reach-postgres.js';
export * from './tls-files.js';
