export { bumpRevision, type Current } from './competition/competitions.js';
export { connectionOf, type Sql } from './database/database.js';
export { Leadership } from './database/leadership.js';
export type { Round } from './rounds/rounds.js';
export * from './store.js';
