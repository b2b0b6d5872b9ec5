export * from './awards.js';
export * from './decisions.js';
export * from './injects.js';
export * from './play-clock.js';
export * from './timetable.js';
