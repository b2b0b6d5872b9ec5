export * from './literal-text.js';
export * from './read-value.js';
export * from './yaml-file.js';
export * from './yaml-tree.js';
export { blameOddSpaces, markdownFence } from './syntax.js';
