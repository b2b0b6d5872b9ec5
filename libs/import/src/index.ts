export * from './import-competition.js';
export type { Note } from './notes.js';
