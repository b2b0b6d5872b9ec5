export * from './import-module.js';
export * from './load-plugins.js';
