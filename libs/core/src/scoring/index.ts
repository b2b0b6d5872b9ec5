export * from './score-round.js';
export * from './scoreboard.js';
