export type * from './accounts.js';
export type * from './boards.js';
export type * from './competition.js';
export type * from './routes.js';
export type * from './rulings.js';
export type * from './teams.js';
export type * from './watch.js';
