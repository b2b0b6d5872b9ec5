// so that a process loads only the libraries that it uses.
export * from './service-types/index.js';
