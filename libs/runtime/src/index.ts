export * from './listen.js';
export * from './logger.js';
export * from './probes.js';
export * from './waiting.js';
