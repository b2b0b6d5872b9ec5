export * from './scan-once.js';
