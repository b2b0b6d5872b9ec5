export * from './batch.js';
export * from './dimension-filter.js';
export * from './drop-time.js';
export * from './fields.js';
export * from './limits.js';
export * from './measurement.js';
export * from './notices.js';
export * from './replies.js';
