export * from './mysql-client.js';
