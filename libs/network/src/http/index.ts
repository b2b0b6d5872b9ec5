export * from './cookie-jar.js';
export * from './deflate-start.js';
export * from './exchange.js';
export * from './lenient-exchange.js';
export * from './options.js';
export * from './reply.js';
export * from './strict-exchange.js';
export * from './visit.js';
