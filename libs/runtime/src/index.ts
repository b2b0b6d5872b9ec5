export * from './listen.js';
export * from './logger.js';
export * from './probes.js';
export * from './terminal-log.js';
export * from './waiting.js';
