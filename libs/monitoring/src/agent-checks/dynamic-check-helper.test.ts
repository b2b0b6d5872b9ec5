import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { normalizeName } from './mapping.js';
import { AgentCheck, DynamicCheckHelper, type Mapping, type PushOptions } from './index.js';

class Idle extends AgentCheck {
  check() {}
}

function mapped(mapping: string | undefined, prefix?: string, defaultMapping?: Mapping) {
  const check = new Idle();
  const helper = new DynamicCheckHelper(check, prefix, defaultMapping);
  const instance = { mapping: mapping && parse(mapping) };
  const flush = () =>
    check.getMetrics().map(({ name, value, dimensions: { hostname, ...rest } }) => [name, value, rest]);
  /** Samples 10 and, 10 s later, 30: a gauge gives 30, a rate 2 and a counter 40. */
  const push = (name: string, labels = {}, options: PushOptions = {}) => {
    helper.pushMetric(instance, name, 10, { labels, timestamp: 1.8e9, ...options });
    helper.pushMetric(instance, name, 30, { labels, timestamp: 1.8e9 + 10, ...options });
    return flush()[0];
  };
  return { push, flush, helper, instance };
}

test.each([
  ["rates: ['FilesystemUsage']", 'FilesystemUsage', ['filesystem_usage', 2, {}]],
  ["rates: ['FilesystemUsage']", 'FilesystemUsageMax', undefined],
  ["rates: ['.*Usage']", 'MemoryUsage', ['memory_usage', 2, {}]],
  ["rates: ['.*Usage']", 'UsageLimit', undefined],
  ["counters: ['(.*Usage)\\.stats\\.(total)']", 'DiskUsage.stats.total', ['disk_usage_total', 40, {}]],
  ["gauges: ['.*']", 'HTTPServer.queue-size (max)', ['http_server_queue_size_max', 30, {}]],
])('%s maps %s', (mapping, name, expected) => {
  expect(mapped(mapping).push(name)).toEqual(expected);
});

test.each([
  ['component: app', { app: 'web', other: 'x' }, { component: 'web' }],
  ['component: app', {}, {}],
  ['app: {}', { app: 'a,b|c' }, { app: 'a_b_c' }],
  [
    "service: { source_key: kubernetes.namespace, regex: 'prod-(.*)' }",
    { 'kubernetes.namespace': 'prod-shop' },
    { service: 'shop' },
  ],
  [
    "service: { source_key: kubernetes.namespace, regex: 'prod-(.*)' }",
    { 'kubernetes.namespace': 'test-shop' },
    undefined,
  ],
  ["at: { regex: '(.*):(.*)' }", { at: 'db:5432' }, { at: 'db-5432' }],
  ["at: { regex: '(.*):(.*)', separator: '/' }", { at: 'db:5432' }, { at: 'db/5432' }],
  ["env: { regex: 'prod.*' }", { env: 'prod-1' }, { env: 'prod-1' }],
  ['env: { regex: prod }', { env: 'prod' }, {}],
  ['env: { regex: prod }', { env: 'test' }, undefined],
])('the dimension %s maps %o', (dimension, labels, expected) => {
  expect(mapped(`{ gauges: [up], dimensions: { ${dimension} } }`).push('up', labels)?.[2]).toEqual(expected);
});

const cluster = String.raw`
dimensions:
  pod_name: io.kubernetes.pod.name
  pod_basename:
    source_key: label_name
    regex: 'k8s_.*_.*\._(.*)_[0-9a-z\-]*'
  service: job
rates: [io.*]
groups:
  postgres:
    gauges: ['pg_(database_size_gauge_average)', 'pg_(database_size)']
    dimensions: { service: kubernetes_namespace, database: datname }
`;
const labels = {
  'io.kubernetes.pod.name': 'db-0',
  label_name: 'k8s_main_x._db_12ab-3',
  job: 'pods',
  kubernetes_namespace: 'scores',
  datname: 'rounds',
};

test('a group prefixes its metrics, and its dimensions win over the global ones', () => {
  const { push } = mapped(cluster);
  const shared = { pod_name: 'db-0', pod_basename: 'db' };
  expect(push('io.ReadBytes', labels)).toEqual(['io_read_bytes', 2, { ...shared, service: 'pods' }]);
  expect(push('pg_database_size', labels)).toEqual([
    'postgres.database_size',
    30,
    { ...shared, service: 'scores', database: 'rounds' },
  ]);
  expect(push('pg_database_size_gauge_average')?.[0]).toBe('postgres.database_size_gauge_average');
  expect(push('pg_locks', labels)).toBeUndefined();
});

test('a metric in two groups needs one to be chosen', () => {
  const { push } = mapped('{ gauges: [up], groups: { a: { gauges: [up] } } }');
  expect(() => push('up')).toThrow('The metric up is listed by the global mapping and a.');
  expect([push('up', {}, { group: 'a' })?.[0], push('up', {}, { group: '' })?.[0]]).toEqual(['a.up', 'up']);
});

test('the default mapping serves only an instance without one', () => {
  expect(mapped(undefined, 'app', { gauges: ['up'] }).push('up')?.[0]).toBe('app.up');
  expect(mapped('gauges: [other]', 'app', { gauges: ['up'] }).push('up')).toBeUndefined();
  expect(() => mapped(undefined).push('up')).toThrow('The instance has no mapping.');
});

test('a document is walked, with its texts and places as labels', () => {
  const { helper, instance, flush } = mapped('{ gauges: [pool_.*], dimensions: { role: role, n: index } }');
  helper.pushMetricDict(instance, {
    uptime: 5,
    pool: [
      { role: 'a', jobs: 1 },
      { role: 'b', jobs: 2 },
    ],
  });
  expect(flush()).toEqual([
    ['pool_jobs', 1, { role: 'a', n: '0' }],
    ['pool_jobs', 2, { role: 'b', n: '1' }],
  ]);
});

test.each([
  ['guages: [up]', 'mapping has no key "guages". Did you mean "gauges"?'],
  ["groups: { a: { rates: ['('] } }", 'mapping.groups.a.rates holds "("'],
])('the mistake in %s is named', (mapping, message) => {
  expect(() => mapped(mapping).push('up')).toThrow(message);
});

test('a pattern that would backtrack for ever ends', () => {
  expect(mapped("gauges: ['(a+)+b']").push('a'.repeat(200))).toBeUndefined();
});

test('a normalised name is lower-case words, and stays as it is', () => {
  fc.assert(
    fc.property(fc.string(), (name) => {
      expect(normalizeName(name)).toMatch(/^([a-z\d]+(_[a-z\d]+)*)?$/);
      expect(normalizeName(normalizeName(name))).toBe(normalizeName(name));
    }),
  );
});
