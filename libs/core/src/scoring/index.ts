export * from './extras.js';
export * from './outcomes.js';
export * from './points.js';
export * from './score-round.js';
export * from './scoreboard.js';
export * from './standing.js';
export * from './statement.js';
export * from './tallies.js';
export type { Clock } from '../rounds/clock.js';
