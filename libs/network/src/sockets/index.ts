export * from './connect.js';
export * from './resolve.js';
export * from './target.js';
export * from './tls.js';
export * from './udp.js';
export * from './wire-cap.js';
