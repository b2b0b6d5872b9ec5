export * from './changes.js';
export * from './competition.js';
export { checkEvent } from './check-event.js';
export * from './event-schema.js';
export * from './fields.js';
export * from './read-competition.js';
export * from './schema.js';
export { fill } from './templates.js';
