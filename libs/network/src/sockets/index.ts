export * from './connect.js';
export * from './resolve.js';
export * from './target.js';
export * from './tls.js';
export * from './tls-cost.js';
export * from './tls-offer.js';
export * from './udp.js';
export * from './wire-cap.js';
