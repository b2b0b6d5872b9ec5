export * from './charset.js';
export * from './html.js';
export * from './library.js';
export * from './pattern.js';
export * from './pem.js';
export * from './text.js';
