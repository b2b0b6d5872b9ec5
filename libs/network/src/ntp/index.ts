export * from './ntp-client.js';
