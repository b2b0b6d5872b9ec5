export * from './tethered.js';
