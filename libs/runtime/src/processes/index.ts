export * from './tethered.js';
export * from './log-sink.js';
