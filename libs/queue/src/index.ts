export type { Consumer } from './channel.js';
export * from './queues.js';
