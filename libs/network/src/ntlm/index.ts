export * from './channel-binding.js';
export * from './nt-status.js';
export * from './ntlm-client.js';
export * from './rc4.js';
