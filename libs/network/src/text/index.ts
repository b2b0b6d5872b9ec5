export * from './pattern.js';
export * from './text.js';
