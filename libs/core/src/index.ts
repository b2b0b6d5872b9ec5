// The light parts. Heavier subjects have their own entry, such as `@roundcall/core/competition`,
// so that a process loads only the libraries that it uses.
export * from './input/index.js';
export * from './service-types/index.js';
