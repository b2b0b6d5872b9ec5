import { expect, test } from 'vitest';
import { diskFindings, hostFindings } from './built-in-findings.js';

test.each([
  ['has missed two loops', { silentMs: 44_000 }, 1e6, false, []],
  ['has missed three', { silentMs: 46_000 }, 1e6, false, ['host silent']],
  ['could not be heard, since the API was away', { silentMs: 1e6 }, 2000, false, []],
  ['was silent before the API went away', { silentMs: 1e6 }, 2000, true, ['host silent']],
  ['is an hour fast', { aheadMs: 3.6e6 }, 1e6, false, ['host clock wrong']],
])('a host that %s', (_, state, watchedMs, firing, names) => {
  const agent = { hostname: 'h', loopMs: 15_000, silentMs: 0, aheadMs: 0, failures: [], ...state };
  expect(hostFindings([agent], watchedMs, () => firing).map(({ name }) => name)).toEqual(names);
});

test.each([
  [20, 1.9, 1],
  [20, 2.1, 0],
  [1000, 4, 1],
  [1000, 6, 0],
])('a disk of %d GiB with %d free raises %d alarms', (blocks, bavail, count) => {
  expect(diskFindings('/data', { blocks, bavail, bsize: 2 ** 30 })).toHaveLength(count);
});
