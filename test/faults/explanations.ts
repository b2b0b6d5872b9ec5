import type { VoidCause } from '@roundcall/core';
import type { FaultName } from './faults.js';

const lost: VoidCause[] = ['unjudged'];
const cut: VoidCause[] = ['cut_off', 'unjudged'];

/** The voids that each fault can explain, in the rounds that it lasts. Any other void fails the run. */
export const explains: Record<FaultName, VoidCause[]> = {
  'worker-killed': lost,
  'worker-stopped': lost,
  // A frozen worker also sees its canaries answer late.
  'worker-frozen': ['stalled', ...cut],
  // They start again all at once and on the same cores, in a round that has little time left for a second try.
  'workers-lost': ['stalled', ...lost],
  'worker-cut-off': cut,
  'worker-link-flaps': cut,
  'worker-cut-off-no-canaries': cut,
  'workers-cut-off-no-canaries': cut,
  'few-descriptors': ['local_error', ...cut],
  'costly-replies': [],
  'scheduler-killed': lost,
  'scheduler-frozen': lost,
  'api-killed': lost,
  'redis-restarted': lost,
  'redis-flushed': lost,
  'redis-moved': lost,
  'redis-failover': lost,
  'postgres-restarted': lost,
  'postgres-crashed': lost,
  'postgres-moved': lost,
  'clocks-skewed': [],
};
