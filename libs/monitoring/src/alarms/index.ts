export * from './alarm.js';
export * from './messages.js';
