// HTTP and NTLM have their own entries. So has each folder, for the agent, which loads only what it uses.
export * from './bytes/index.js';
export * from './conversation/index.js';
export * from './matching/index.js';
export * from './network-type.js';
export * from './programs/index.js';
export * from './sockets/index.js';
export * from './text/index.js';
