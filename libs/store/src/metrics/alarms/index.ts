export * from './alarm-book.js';
export * from './heartbeats.js';
export * from './outbox.js';
export * from './storage-state.js';
export * from './watch-lease.js';
