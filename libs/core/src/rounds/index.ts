export * from './checks-for.js';
export * from './clock.js';
export * from './phases.js';
export * from './round-plan.js';
export * from './scan-jobs.js';
export * from './timing.js';
export * from './worker-report.js';
export * from './witnesses.js';
