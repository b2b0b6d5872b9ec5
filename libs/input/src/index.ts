export * from './csv.js';
export * from './duration.js';
export * from './errors/index.js';
export * from './plain-text.js';
export * from './text-file.js';
export * from './server-url.js';
export * from './addresses.js';
