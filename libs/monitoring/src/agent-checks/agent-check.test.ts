import fc from 'fast-check';
import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest';
import * as api from '../metrics/index.js';
import { AgentCheck, ServicesCheck, type CheckSetup } from './index.js';

class Idle extends AgentCheck {
  check() {}
}

function create(setup: CheckSetup = {}) {
  const warnings: string[] = [];
  const log = { debug() {}, info() {}, error() {}, warn: (text: string) => void warnings.push(text) };
  const check = new Idle({ log, ...setup, agentConfig: { hostname: 'box', ...setup.agentConfig } });
  const flush = (afterSeconds = 0) => {
    vi.advanceTimersByTime(afterSeconds * 1000);
    return Object.fromEntries(check.getMetrics().map(({ name, value }) => [name, value]));
  };
  return { check, warnings, flush };
}

beforeEach(() => void vi.useFakeTimers({ now: 1_800_000_000_000 }));
afterEach(() => void vi.useRealTimers());

describe('a flush', () => {
  test('emits the last gauge, the sum of counts and the size of a set, once', () => {
    const { check, flush } = create();
    for (const value of [5, 2, 5]) {
      check.gauge('g', value + 1);
      check.count('c', value);
      check.set('s', value);
    }
    expect(flush()).toEqual({ g: 6, c: 12, s: 2 });
    expect(flush()).toEqual({});
  });

  test('emits increments per second, the first time over one loop', () => {
    const { check, flush } = create({ agentConfig: { checkFreq: 15 } });
    check.increment('n', 30);
    expect(flush()).toEqual({ n: 2 });
    check.increment('n');
    check.increment('n', 24);
    check.decrement('n');
    check.decrement('n', 2);
    check.decrement('n', -2);
    expect(flush(10)).toEqual({ n: 2 });
  });

  test('emits the growth of a monotonic count, to which a reset adds nothing', () => {
    const { check, flush } = create();
    const after = (...values: number[]) => (
      values.forEach((value) => check.monotonicCount('m', value)),
      flush()
    );
    expect([after(100), after(110, 115), after(3), after(7, 1, 2)]).toEqual([
      {},
      { m: 15 },
      { m: 0 },
      { m: 5 },
    ]);
  });

  test('emits a rate from the second sample on, and none for a fall', () => {
    const { check, flush } = create();
    const after = (value: number) => (check.rate('r', value), flush(10));
    expect([after(100), after(150), after(20), after(40)]).toEqual([{}, { r: 5 }, {}, { r: 2 }]);
  });

  test('emits five figures for a histogram', () => {
    const { check, flush } = create();
    for (let value = 100; value > 0; value--) check.histogram('h', value);
    expect(flush()).toEqual({
      'h.max': 100,
      'h.median': 50,
      'h.avg': 50.5,
      'h.count': 100,
      'h.95percentile': 95,
    });
  });

  test('keeps the maximum, mean and count of a long histogram exact', () => {
    const { check, flush } = create();
    for (let value = 1; value <= 30_000; value++) check.histogram('h', value);
    const figures = flush();
    expect(figures).toMatchObject({ 'h.max': 30_000, 'h.avg': 15_000.5, 'h.count': 30_000 });
    expect(Math.abs(figures['h.median']! - 15_000)).toBeLessThan(1500);
  });

  test.each([
    [290, { r: 1 }],
    [310, {}],
  ])('after %i idle seconds gives %o', (seconds, expected) => {
    const { check, flush } = create();
    check.rate('r', 0);
    flush();
    flush(seconds);
    check.rate('r', seconds);
    expect(flush()).toEqual(expected);
  });
});

describe('dimensions', () => {
  test('come from tags, options and the host', () => {
    const { check } = create();
    check.gauge('a', 1, {
      tags: ['url:http://x', 'bare'],
      dimensions: { port: 80, none: null },
      deviceName: 'sda',
    });
    check.gauge('b', 1, {
      hostname: 'other',
      timestamp: 1_700_000_000.5,
      valueMeta: { why: 1 },
      delegatedTenant: 't',
    });
    expect(check.getMetrics()).toEqual([
      {
        name: 'a',
        value: 1,
        timestamp: Date.now(),
        dimensions: { hostname: 'box', url: 'http://x', bare: 'true', port: '80', device: 'sda' },
      },
      {
        name: 'b',
        value: 1,
        timestamp: 1_700_000_000_500,
        dimensions: { hostname: 'other' },
        valueMeta: { why: '1' },
        delegatedTenant: 't',
      },
    ]);
  });

  test('make a series, in whatever order they are given', () => {
    const { check } = create();
    check.count('n', 1, { tags: ['a:1', 'b:2'] });
    check.count('n', 2, { dimensions: { b: 2, a: 1 } });
    check.count('n', 4, { tags: ['a:1'] });
    expect(check.getMetrics().map(({ value }) => value)).toEqual([3, 4]);
  });

  test("merge as the agent's, the given and the instance's", () => {
    const { check } = create({ agentConfig: { dimensions: { a: 'agent', b: 'agent', c: 'agent' } } });
    expect(check.setDimensions({ b: 'given', c: 'given' }, { dimensions: { c: 'instance' } })).toEqual({
      hostname: 'box',
      a: 'agent',
      b: 'given',
      c: 'instance',
    });
  });
});

describe('a bad sample', () => {
  test.each([
    ['x', NaN, {}, 'its value NaN is not a finite number'],
    ['x', -Infinity, {}, 'is not a finite number'],
    ['x', null, {}, 'is not a finite number'],
    ['x', '', {}, 'is not a finite number'],
    ['', 1, {}, 'its name is empty'],
    ['x'.repeat(256), 1, {}, 'longer than 255'],
    ['a\0b', 1, {}, 'control character'],
    ['x', 1, { timestamp: 1e18 }, 'its timestamp'],
    ['x', 1, { timestamp: 5 }, 'its timestamp'],
    ['roundcall.check.up', 1, {}, "the engine's own"],
    ['x', 1, { tags: 'a:b' }, 'not a list'],
    ['x', 1, { valueMeta: { text: 'x'.repeat(3000) } }, 'its valueMeta'],
  ])('is dropped with a warning, and the next is kept (%#)', (name, value: any, options: any, why) => {
    const { check, flush, warnings } = create();
    check.gauge(name, value, options);
    check.gauge('good', 1);
    expect(flush()).toEqual({ good: 1 });
    expect(warnings).toEqual([expect.stringContaining(why)]);
  });

  test('never gets as far as the API', () => {
    const text = fc.oneof(
      fc.string({ unit: 'binary' }),
      fc.string({ minLength: 240, maxLength: 270 }),
      fc.constant('\ud800'),
    );
    const texts = fc.dictionary(text, text, { maxKeys: 3 });
    const timestamp = fc.oneof(fc.double(), fc.constant(1.8e9));
    const options = fc.record(
      { dimensions: texts, valueMeta: texts, tags: fc.array(text, { maxLength: 3 }), timestamp },
      { requiredKeys: [] },
    );
    let kept = 0;
    fc.assert(
      fc.property(text, fc.double(), options, (name, value, given) => {
        const { check } = create();
        check.histogram(name, value, given);
        check.histogram(name, value, given);
        check.event({ ...given, msg_title: name, msg_text: name, host: name, event_type: name });
        check.serviceCheck(name, 0, { ...given, message: name, hostname: name });
        for (const { valueMeta, ...metric } of check.getMetrics()) {
          kept += 1;
          api.seriesIn(metric, '');
          api.valueIn(metric);
          api.timestampIn(metric.timestamp);
          api.valueMetaIn({ value_meta: valueMeta });
        }
        for (const event of check.getEvents()) api.eventIn({ ...event });
        for (const report of check.getServiceChecks()) api.serviceCheckIn({ ...report });
      }),
    );
    expect(kept).toBeGreaterThan(0);
  });

  test('past 10,000 series is dropped, with few warnings', () => {
    const { check, warnings } = create();
    for (let index = 0; index < 10_100; index++) check.gauge(`m${index}`, 1);
    expect(check.getMetrics()).toHaveLength(10_000);
    expect(warnings).toHaveLength(20);
  });
});

test('an event gets defaults and loses its api_key', () => {
  const { check } = create();
  expect(check.hasEvents()).toBe(false);
  check.event({
    timestamp: 1_700_000_000,
    msg_title: 'Hi',
    msg_text: 'a\nb\0',
    api_key: 'secret',
    priority: 'Low',
    tags: ['k:v'],
  });
  expect(check.hasEvents()).toBe(true);
  expect(check.getEvents()).toEqual([
    {
      id: expect.stringMatching(/^[\da-f-]{36}$/),
      timestamp: 1_700_000_000_000,
      msg_title: 'Hi',
      msg_text: 'a\nb\\x00',
      alert_type: 'info',
      priority: 'low',
      host: 'box',
      tags: ['k:v'],
      dimensions: { hostname: 'box', k: 'v' },
    },
  ]);
  expect(check.hasEvents()).toBe(false);
});

test('a service check gets a host and a run id, and needs a known status', () => {
  const { check, warnings } = create();
  check.serviceCheck('db', AgentCheck.WARNING, { message: 'Slow.' });
  check.serviceCheck('db', AgentCheck.UNKNOWN, { checkRunId: 7, hostname: 'other' });
  check.serviceCheck('db', 4 as any);
  expect(check.getServiceChecks()).toMatchObject([
    { name: 'db', status: 1, message: 'Slow.', hostname: 'box', checkRunId: expect.any(Number) },
    { status: 3, hostname: 'other', checkRunId: 7 },
  ]);
  expect(warnings).toHaveLength(1);
});

test.each([
  [10, undefined, 6],
  [4, undefined, 4],
  [10, 2, 2],
  [10, 8, 8],
])(
  'a ServicesCheck with %i instances and threads_count %s runs %i at a time',
  async (count, threads_count, expected) => {
    let [running, most] = [0, 0];
    class Pool extends ServicesCheck {
      async checkService({ name }: Record<string, unknown>) {
        most = Math.max(most, ++running);
        await Promise.resolve();
        running -= 1;
        return [name === 's1' ? ServicesCheck.DOWN : ServicesCheck.UP, `I am ${name}`] as const;
      }
    }
    const instances = Array.from({ length: count }, (_, index) => ({ name: `s${index}` }));
    const check = new Pool({ initConfig: { threads_count }, instances });
    await check.runCheck();
    expect(most).toBe(expected);
    expect(check.getServiceChecks().filter(({ status }) => status !== 0)).toMatchObject([
      { name: 'pool', status: 2, message: 'I am s1', dimensions: { instance: 's1' } },
    ]);
  },
);
