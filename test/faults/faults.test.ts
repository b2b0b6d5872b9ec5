import { describe, expect, test } from 'vitest';
import { repository, roundcall } from '../engine/processes.js';
import { needs } from '../lab/needs.js';
import type { Report } from './play.js';
import { programs } from './settings.js';

const command = [process.execPath, `${repository}tools/run.js`, `${repository}test/faults/main.ts`];

async function run(...flags: string[]) {
  const env = { ROUNDCALL_TEST_SEED: process.env.ROUNDCALL_TEST_SEED };
  const { code, stdout, stderr } = await roundcall(['--json', ...flags], { command, env });
  expect(stdout, stderr).toMatch(/^\{/);
  return { code, stderr, ...(JSON.parse(stdout) as Report) };
}

// `npm run test:faults` adds those that take a round's whole deadline, and variants of these.
const shortRun = [
  'worker-killed',
  'worker-frozen',
  'worker-cut-off',
  'worker-cut-off-no-canaries',
  'few-descriptors',
  'costly-replies',
  'scheduler-killed',
  'api-killed',
  'redis-restarted',
  'redis-failover',
  'postgres-restarted',
  'clocks-skewed',
];

// Both tests mostly wait, so they share the time.
describe.runIf(needs('root', ...programs)).concurrent('the fault run', { timeout: 600_000 }, () => {
  test('finds nothing wrong in the history', async () => {
    const { code, stderr, violations, episodes, checks } = await run('--faults', shortRun.join());
    expect(violations, stderr).toEqual([]);
    expect(episodes.map(({ fault }) => fault).sort()).toEqual([...shortRun].sort());
    expect(checks).toBeGreaterThan(2000);
    expect(code).toBe(0);
  });

  test('finds nothing wrong on the queue in PostgreSQL, and fails a build without the void rule', async () => {
    const real = await run(
      '--queue',
      'postgres',
      '--faults',
      'worker-killed,postgres-restarted,postgres-moved',
    );
    expect([real.violations, real.episodes.length], real.stderr).toEqual([[], 3]);

    const { code, violations } = await run('--no-void-rule', '--faults', 'worker-cut-off,few-descriptors');
    expect(violations).toContainEqual({
      rule: 'verdict',
      detail: expect.stringContaining('is down with 0 points, but the target answers.'),
    });
    expect(code).toBe(1);
  });
});
