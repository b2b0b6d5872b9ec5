export * from './password-list.js';
