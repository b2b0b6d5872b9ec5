export * from './listeners.js';
export * from './processes.js';
export * from './public.js';
