export * from './lines.js';
export * from './tether.js';
export * from './tidy-up.js';
export * from './tls-choice.js';
export * from './sql-session.js';
