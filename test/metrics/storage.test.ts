import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { adminToken, Up } from '../engine/engine.js';
import { roundcall } from '../engine/processes.js';
import { Workspace } from '../engine/workspace.js';
import { query } from '../lab/embedded-postgres.js';
import { needs } from '../lab/needs.js';
import { epoch, iso, MetricsClient } from './metrics-client.js';

const maxBytes = 2_000_000;
const fixture = (name: string): string => `${import.meta.dirname}/fixtures/${name}`;
const hour = 3_600_000;
let up: Up;
let api: MetricsClient;

const count = async (table: string, name: string): Promise<number> =>
  (
    await query(up.databaseUrl, `SELECT FROM ${table} JOIN metric_series ON id = series WHERE name LIKE $1`, [
      name,
    ])
  ).length;

// Commit 8103a20 stored these measurements and wrote the backup, and the JSON is what its API answered. Never write them again.
beforeAll(async () => {
  const workspace = new Workspace();
  const restored = await roundcall([
    'restore',
    fixture('first-release.backup'),
    '--data',
    workspace.path('data'),
  ]);
  expect(restored.code, restored.stderr).toBe(0);
  up = await Up.start(
    {
      name: 'Storage',
      rounds: { paused: true },
      teams: 1,
      services: [{ name: 's', type: 'tcp', host: '127.0.0.1', port: 9 }],
    },
    {
      workspace,
      flags: ['--workers', '0'],
      env: { ROUNDCALL_METRICS_MAX_BYTES: '2MB', ROUNDCALL_MAX_SERIES: '100' },
    },
  );
  api = new MetricsClient(up.url);
});

afterAll(() => up?.remove());

test("the first release's measurements are packed in the background, and read as they did", async () => {
  await expect.poll(() => count('measurements', 'old.%')).toBe(0);
  expect(await count('measurement_runs', 'old.%')).toBeGreaterThan(0);
  const seen = JSON.parse(gunzipSync(readFileSync(fixture('first-release-replies.json.gz'))).toString());
  expect(Object.keys(seen)).toHaveLength(9);
  for (const [path, elements] of Object.entries(seen))
    expect((await api.call('GET', path)).elements, path).toEqual(elements);
});

test('compact packs what is over an hour old, through the data folder or the API', async () => {
  const env = { ROUNDCALL_URL: up.url, ROUNDCALL_TOKEN: adminToken };
  const now = Date.now();
  for (const [n, compact] of [
    () => up.command('compact', '--json'),
    () => roundcall(['compact', '--json'], { env }),
  ].entries()) {
    const name = `compact.${n}`;
    await api.post([61, 50].map((minutes) => ({ name, timestamp: now - minutes * 60_000, value: minutes })));
    const { code, stdout, stderr } = await compact();
    expect(code, stderr).toBe(0);
    expect(JSON.parse(stdout)).toEqual({
      packed: expect.any(Number),
      bytesBefore: expect.any(Number),
      bytesAfter: expect.any(Number),
    });
    expect([await count('measurements', name), await count('measurement_runs', name)]).toEqual([1, 1]);
    expect(await api.values(name)).toEqual([61, 50]);
  }
});

test('deleting series frees their places at once, and brings nothing back', async () => {
  const point = (name: string, id: number, timestamp = Date.now() - 2 * hour) => ({
    name,
    dimensions: { id: `${id}` },
    timestamp,
    value: id,
  });
  const room = 100 - (await query(up.databaseUrl, 'SELECT series FROM metric_counts'))[0].series;
  await api.post(Array.from({ length: room }, (_, id) => point('oops', id)));
  await api.call('POST', '/api/v1/metrics/compact');
  expect((await api.send('POST', '/v2.0/metrics', point('wanted', 1))).status).toBe(422);

  for (const filter of [
    '',
    'dimensions=,',
    'name=oops&dimensions=',
    'name=oops&dimension=id:1',
    `name=oops&end_time=${epoch}`,
  ])
    expect((await api.send('DELETE', `/v2.0/metrics?${filter}`)).status, filter).toBe(422);
  await api.call('DELETE', '/v2.0/metrics?name=oops&dimensions=id:1|2');
  expect(await api.list('/v2.0/metrics', { name: 'oops' })).toHaveLength(room - 2);
  await api.post(point('wanted', 1));
  await api.call('DELETE', '/v2.0/metrics?name=oops');
  await api.post(point('oops', 7, Date.now()));
  expect([await api.values('oops'), await api.values('wanted')]).toEqual([[7], [1]]);
  expect(JSON.stringify(await up.json('GET', '/audit'))).toContain(`Delete ${room - 2} series: oops.`);
});

test.runIf(needs('promtool'))("latest gives each series' last value as Prometheus reads it", async () => {
  const now = Date.now();
  await api.post([
    {
      name: 'l.a',
      dimensions: { 'a.b': 'say "\\"', a_b: 'é', __name__: 'x' },
      timestamp: now - 3 * hour,
      value: 1e-9,
    },
    ...[-2000, -1000, hour].map((ms) => ({ name: 'l.b', timestamp: now + ms, value: ms })),
    { name: 'l-b', timestamp: now, value: 5 },
    { name: '9😀', timestamp: now + hour, value: 6 },
  ]);
  await api.call('POST', '/api/v1/metrics/compact');
  const text = await (await api.send('GET', '/api/v1/metrics/latest')).text();
  expect(text.split('\n').filter((line) => /^(l_|_9)/.test(line))).toEqual([
    '_9_ 6',
    'l_a{_name__="x",a_b="say \\"\\\\\\"",a_b_x="é"} 1e-9',
    'l_b -1000',
    expect.stringMatching(/^l_b\{roundcall_series="s\d+"\} 5$/),
  ]);
  const parsed = execFileSync('sh', ['-c', 'promtool check metrics 2>&1; true'], { input: text }).toString();
  // It gives advice on each name once the whole text has parsed.
  expect(parsed).toContain('l_a no help text');
  expect(await (await api.send('GET', '/api/v1/metrics/latest?max_age=3600&name=l.a')).text()).toBe('');
});

test('past the bound the oldest go first, whatever their TTL, and the disk is given back', async () => {
  const [steps, stepMs] = [3000, 1000];
  const start = Date.now() - steps * stepMs;
  // Text that does not compress, so that few measurements fill the bound.
  const noise = (): string => Buffer.from(crypto.getRandomValues(new Uint8Array(600))).toString('base64');
  for (const [name, ttl] of [
    ['flood.long', 9e6],
    ['flood.short', 9e4],
  ] as const)
    await api.post(
      Array.from({ length: steps }, (_, n) => ({
        name,
        ttl,
        timestamp: start + n * stepMs,
        value: n,
        value_meta: { noise: noise() },
      })),
    );
  const bytes = async (): Promise<number> =>
    (await api.call('POST', '/api/v1/metrics/compact')).compacted?.bytesAfter;
  await expect.poll(() => api.statistic('min', 'flood.short')).toBeGreaterThan(0);
  await expect.poll(bytes, { interval: 500 }).toBeLessThanOrEqual(maxBytes);
  const [long, short] = [await api.values('flood.long'), await api.values('flood.short')];
  expect(long.length).toBeGreaterThan(300);
  expect(long).toEqual(Array.from(long, (_, n) => steps - long.length + n));
  expect(short).toEqual(long);
  expect(await api.list('/v2.0/metrics', { end_time: iso(start) })).toEqual([]);
  await expect
    .poll(() => up.json('GET', '/alarms'))
    .toMatchObject({ alarms: [{ name: 'metrics storage full' }] });
});
