export * from './start-scheduler.js';
