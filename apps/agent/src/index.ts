export { checkOnce, type CheckFlags } from './check.js';
export { showInfo } from './info.js';
export { runAgent, type RunFlags } from './run.js';
export type { Flags } from './settings.js';
export { setUp, type SetupFlags } from './setup/setup.js';
