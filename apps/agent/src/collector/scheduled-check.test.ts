import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { AgentCheck, type Instance } from '@roundcall/monitoring/agent-checks';
import { LocalHost } from './local-host.js';
import { loop } from './loop.js';
import { ScheduledCheck } from './scheduled-check.js';

beforeEach(() => void vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'performance'] }));
afterEach(() => void vi.useRealTimers());

/** The seconds at which each instance ran. */
async function play(loopSeconds: number, seconds: number, initConfig: Instance, instances: Instance[]) {
  const began = performance.now();
  const runs = instances.map((): number[] => []);
  const aborts: number[] = [];
  const log: string[] = [];
  class Timed extends AgentCheck {
    async check(instance: Instance, signal: AbortSignal) {
      runs[instances.indexOf(instance)]!.push((performance.now() - began) / 1000);
      if (!instance.hangs) return;
      signal.onabort = () => aborts.push((performance.now() - began) / 1000);
      await new Promise(() => {});
    }
  }
  const plan = {
    name: 'timed',
    module: undefined,
    initConfig,
    instances,
    agentConfig: {} as any,
    loopMs: loopSeconds * 1000,
  };
  const note = (line: any) => void log.push(line);
  const check = new ScheduledCheck(
    plan,
    () => new LocalHost(plan, async () => Timed),
    { info: note, error: note },
    () => {},
  );
  const stop = new AbortController();
  const looping = loop(plan.loopMs, stop.signal, (at) => void check.tick(at));
  for (let second = 0; ; second++) {
    for (let turn = 0; turn < 6; turn++) await new Promise(setImmediate);
    if (second === seconds) break;
    vi.advanceTimersByTime(1000);
  }
  stop.abort();
  await looping;
  return { runs, aborts, log, status: check.status };
}

test('a 30 s minimum interval on a 20 s loop runs every 40 s, and logs each skip', async () => {
  const { runs, log } = await play(20, 120, { min_collection_interval: 30 }, [{}]);
  expect(runs).toEqual([[0, 40, 80, 120]]);
  expect(log).toEqual(
    Array(3).fill('Skipped instance #0: it ran 20 s ago, and min_collection_interval is 30 s.'),
  );
});

test("an instance's own interval wins, and one that the loop divides is kept exactly", async () => {
  const { runs } = await play(15, 60, { min_collection_interval: 30 }, [{}, { min_collection_interval: 0 }]);
  expect(runs).toEqual([
    [0, 30, 60],
    [0, 15, 30, 45, 60],
  ]);
});

test('an instance that hangs is aborted, and delays the next one only once', async () => {
  const { runs, aborts, status } = await play(15, 60, { check_timeout: 10 }, [{ hangs: true }, {}]);
  expect(runs[1]).toEqual([10, 15, 30, 45, 60]);
  expect(aborts).toEqual([10, 25, 40, 55]);
  expect(status.instances).toMatchObject([
    { status: 'ERROR', error: 'The check timed out after 10 s.' },
    { status: 'OK' },
  ]);
});
