export * from './ber.js';
export * from './cursor.js';
export * from './fields.js';
export * from './reader.js';
