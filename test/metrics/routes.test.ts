import { execFile } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { createServer, type AddressInfo } from 'node:net';
import { promisify } from 'node:util';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { adminToken, Up } from '../engine/engine.js';
import { needs } from '../lab/needs.js';
import { epoch, iso, MetricsClient } from './metrics-client.js';

const service = createServer((socket) => socket.on('error', () => undefined).end('hello\n'));
const statsd = createSocket('udp4');
const statsdLines: string[] = [];
let up: Up;
let api: MetricsClient;
const start = Math.floor(Date.now() / 3_600_000 - 2) * 3_600_000;

beforeAll(async () => {
  await once(service.listen(0, '127.0.0.1'), 'listening');
  await once(statsd.bind(0, '127.0.0.1'), 'listening');
  statsd.on('message', (packet) => statsdLines.push(...String(packet).split('\n')));
  const target = { host: '127.0.0.1', port: (service.address() as AddressInfo).port };
  up = await Up.start(
    {
      name: 'Metrics',
      rounds: { interval: '3s', timeout: '2s' },
      teams: 2,
      services: [
        { name: 'open', type: 'tcp', ...target },
        { name: 'not ssh', type: 'ssh', ...target, credentials: { username: 'a', password: 'b' } },
      ],
    },
    { env: { ROUNDCALL_STATSD: `127.0.0.1:${statsd.address().port}` } },
  );
  api = new MetricsClient(up.url);
  // Three hosts, a measurement a minute for ten minutes. Host n's values are 100n, 100n + 1 and so on.
  await api.post(
    [1, 2, 3].flatMap((host) =>
      Array.from({ length: 10 }, (_, minute) => ({
        name: 'cpu',
        dimensions: {
          hostname: `h${host}`,
          rack: host < 3 ? '1' : '2',
          ...(host === 1 && { url: 'http://a/b,c' }),
        },
        timestamp: start + minute * 60_000,
        value: 100 * host + minute,
      })),
    ),
  );
});

afterAll(async () => {
  await up?.remove();
  service.close();
  statsd.close();
});

describe('series', () => {
  test.each([
    ['hostname:h1', ['h1']],
    ['rack:1', ['h1', 'h2']],
    ['hostname:h1|h3', ['h1', 'h3']],
    ['rack:1,hostname:h2|h3', ['h2']],
    ['url', ['h1']],
    ['url:http://a/b\\,c', ['h1']],
    ["hostname:h1' OR ''='", []],
  ])('are filtered by %s', async (dimensions, hosts) => {
    const series = await api.list('/v2.0/metrics', { name: 'cpu', dimensions });
    expect(series.map((found) => found.dimensions.hostname)).toEqual(hosts);
  });

  test('are listed for a time only if they have a measurement in it', async () => {
    const during = (from: number, to: number) =>
      api.list('/v2.0/metrics', { name: 'cpu', start_time: iso(start + from), end_time: iso(start + to) });
    expect(await during(0, 1)).toHaveLength(3);
    expect(await during(1, 60_000)).toEqual([]);
  });

  test.each(['names', 'dimensions/names', 'dimensions/names/values'])(
    '%s are listed for a time too',
    async (route) => {
      const during = (from: number, to: number) =>
        api.list(`/v2.0/metrics/${route}`, {
          dimension_name: 'rack',
          start_time: iso(start + from),
          end_time: iso(start + to),
        });
      expect(await during(0, 1)).not.toEqual([]);
      expect(await during(1, 60_000)).toEqual([]);
    },
  );

  test('are paged by links, and by a count of rows', async () => {
    const pages = await api.pages('/v2.0/metrics', { name: 'cpu', limit: 2 });
    expect(pages.map((page) => page.length)).toEqual([2, 1]);
    expect(await api.list('/v2.0/metrics', { name: 'cpu', offset: 1, limit: 1 })).toEqual(
      pages.flat().slice(1),
    );
    const racks = { metric_name: 'cpu', dimension_name: 'rack', limit: 1 };
    expect(await api.pages('/v2.0/metrics/dimensions/names/values', racks)).toEqual([
      [{ dimension_value: '1' }],
      [{ dimension_value: '2' }],
    ]);
  });

  test('that are large make shorter pages, and none is lost', async () => {
    const wide = Object.fromEntries(Array.from({ length: 30 }, (_, n) => [`k${n}`, 'v'.repeat(255)]));
    const series = Array.from({ length: 300 }, (_, n) => ({ ...wide, n: String(n) }));
    await api.post(series.map((dimensions) => ({ name: 'wide', dimensions, timestamp: start, value: 1 })));
    const pages = await api.pages('/v2.0/metrics', { name: 'wide' });
    expect(pages.length).toBe(2);
    expect(pages.flat().map(({ dimensions }) => dimensions)).toEqual(series);
  });

  test("of a tenant are read only with that tenant's id", async () => {
    await api.call('POST', '/v2.0/metrics?tenant_id=coke', { name: 'cpu', timestamp: start, value: 7 });
    expect(await api.values('cpu', { tenant_id: 'coke' })).toEqual([7]);
    expect(await api.values('cpu')).toHaveLength(30);
  });

  test('are the same whatever the order of their dimensions, and keep the first value of a timestamp', async () => {
    const at = (dimensions: object, value: number) => ({
      name: 'twice',
      dimensions,
      timestamp: start,
      value,
    });
    await api.post([at({ a: '1', b: '2' }, 1), at({ b: '2', a: '1' }, 2)]);
    await api.post([at({ b: '2', a: '1' }, 3), { ...at({ a: '1', b: '2' }, 0), timestamp: start - 1 }]);
    expect(await api.values('twice', { merge_metrics: false })).toEqual([0, 1]);
  });

  test('that start in many batches at once each get their own values', async () => {
    const numbers = Array.from({ length: 60 }, (_, n) => n);
    const at = (n: number) => ({ name: 'crowd', dimensions: { n: String(n) }, timestamp: start, value: n });
    await Promise.all(numbers.slice(1).map((n) => api.post([at(n), at(n - 1)])));
    const found = await api.list('/v2.0/metrics/measurements', {
      name: 'crowd',
      start_time: epoch,
      group_by: '*',
    });
    expect(
      Object.fromEntries(found.map(({ dimensions, measurements }) => [dimensions.n, measurements])),
    ).toEqual(Object.fromEntries(numbers.map((n) => [n, [[iso(start), n, {}]]])));
  });

  test('keep any text as it is', async () => {
    const item = `"name":"é '\\\\\\"<b>😀","dimensions":{"__proto__":"{x}"}`;
    await api.post(`{${item},"timestamp":${start},"value":-1.5e-300,"value_meta":{"note":"a\\n\\t\\\\é"}}`);
    const { name, dimensions } = JSON.parse(`{${item}}`);
    const [element] = await api.list('/v2.0/metrics/measurements', { name, start_time: epoch });
    expect(Object.entries(element.dimensions)).toEqual(Object.entries(dimensions));
    expect(element.measurements).toEqual([[iso(start), -1.5e-300, { note: 'a\n\t\\é' }]]);
  });
});

describe('measurements', () => {
  const path = '/v2.0/metrics/measurements';
  const cpu = { name: 'cpu', start_time: epoch };

  test('include the start and not the end', async () => {
    const range = { start_time: iso(start + 60_000), end_time: iso(start + 180_000) };
    expect(await api.list(path, { name: 'cpu', dimensions: 'hostname:h2', ...range })).toEqual([
      {
        id: expect.any(String),
        name: 'cpu',
        dimensions: { hostname: 'h2', rack: '1' },
        columns: ['timestamp', 'value', 'value_meta'],
        measurements: [
          [iso(start + 60_000), 201, {}],
          [iso(start + 120_000), 202, {}],
        ],
      },
    ]);
  });

  test('of several series need merging or grouping', async () => {
    const reply = await api.send('GET', `${path}?name=cpu&start_time=${epoch}`);
    expect(reply.status).toBe(409);
    expect(await reply.json()).toEqual({ error: expect.stringContaining('merge_metrics=true') });
  });

  test.each([
    [{ merge_metrics: 'True' }, 1],
    [{ group_by: 'rack' }, 2],
    [{ group_by: 'url,missing' }, 2],
    [{ group_by: '*' }, 3],
  ])('with %o read the same in pages of any size', async (grouping, groups) => {
    for (const [route, field, more, count] of [
      [path, 'measurements', {}, 30],
      ['/v2.0/metrics/statistics', 'statistics', { statistics: 'sum', period: 120 }, 5 * groups],
    ] as const) {
      const rowsOf = (elements: any[]) =>
        elements.flatMap((one) => one[field].map((row: unknown) => [one.dimensions, row]));
      const whole = await api.list(route, { ...cpu, ...grouping, ...more });
      expect([whole.length, rowsOf(whole).length]).toEqual([groups, count]);
      for (const limit of [4, 5])
        expect(rowsOf(await api.list(route, { ...cpu, ...grouping, ...more, limit }))).toEqual(rowsOf(whole));
    }
  });

  test('resume after a time that is given as the offset', async () => {
    expect(await api.values('cpu', { offset: iso(start + 480_000) })).toEqual([109, 209, 309]);
  });

  test('give statistics for periods of 300 s by default', async () => {
    const query = { name: 'cpu', dimensions: 'rack:1', start_time: iso(start), merge_metrics: true };
    const [element] = await api.list('/v2.0/metrics/statistics', {
      ...query,
      statistics: 'AVG,min,max,sum,count',
    });
    expect(element).toMatchObject({
      columns: ['timestamp', 'avg', 'min', 'max', 'sum', 'count'],
      statistics: [
        [iso(start), 152, 100, 204, 1520, 10],
        [iso(start + 300_000), 157, 105, 209, 1570, 10],
      ],
    });
  });

  test('take the first of a repeated merge_metrics', async () => {
    const statusOf = async (first: boolean) =>
      (
        await api.send(
          'GET',
          `${path}?name=cpu&start_time=${epoch}&merge_metrics=${first}&merge_metrics=${!first}`,
        )
      ).status;
    expect([await statusOf(true), await statusOf(false)]).toEqual([200, 409]);
  });

  test('have one row of statistics for a period of 0', async () => {
    const query = { ...cpu, merge_metrics: true, statistics: 'count', period: 0 };
    expect(await api.list('/v2.0/metrics/statistics', query)).toMatchObject([{ statistics: [[epoch, 30]] }]);
  });

  test.each(['', '/measurements', '/statistics', '/dimensions/names'])(
    'refuse an empty range at %j with 400',
    async (route) => {
      const query = `name=cpu&statistics=avg&start_time=${epoch}&end_time=${epoch}`;
      expect((await api.send('GET', `/v2.0/metrics${route}?${query}`)).status).toBe(400);
    },
  );

  test('have an average even when their sum overflows', async () => {
    await api.post([0, 1].map((n) => ({ name: 'huge', timestamp: start + n, value: 1.5e308 })));
    expect(await api.statistic('avg', 'huge')).toBe(1.5e308);
  });

  test.each([
    ['measurements?name=cpu', 'start_time'],
    [`measurements?start_time=${epoch}`, 'name'],
    ['measurements?name=cpu&start_time=2027-02-30T00:00:00Z', 'start_time'],
    ['measurements?name=cpu&start_time=2027-01-02&end_time=2027-01-01', 'end_time'],
    [`measurements?name=cpu&start_time=${epoch}&offset=x`, 'offset'],
    [`statistics?name=cpu&start_time=${epoch}&statistics=median`, 'statistics'],
    [`statistics?name=cpu&start_time=${epoch}&statistics=avg&period=-1`, 'period'],
    ['names?dimensions=a:%00', 'dimensions'],
    ['names?limit=-1', 'limit'],
    ['dimensions/names/values', 'dimension_name'],
  ])('refuse %s, naming %s', async (query, field) => {
    const reply = await api.send('GET', `/v2.0/metrics/${query}`);
    expect([reply.status, await reply.json()]).toEqual([422, { error: expect.stringContaining(field) }]);
  });
});

test.each(['/v2.0', '/v2.0/'])("%s is Monasca's version document", async (path) => {
  expect(await api.call('GET', path)).toEqual({
    id: 'v2.0',
    links: [{ rel: 'self', href: new URL('/v2.0', up.url).href }],
    status: 'CURRENT',
    updated: expect.stringMatching(/\.\d+Z$/),
  });
});

describe('a batch with bad input', () => {
  const good = { name: 'refused', dimensions: { a: 'b', c: 'd' }, timestamp: start, value: 1 };

  test.each([
    ['value', { value: '1' }],
    ['value', { value: null }],
    ['timestamp', { timestamp: Math.floor(start / 1000) }],
    ['timestamp', { timestamp: start * 1000 }],
    ['timestamp', { timestamp: undefined }],
    ['name', { name: 'n'.repeat(256) }],
    ['name', { name: 'a\0b' }],
    ['name', { name: 'refused\0a\0b', dimensions: { c: 'd' } }],
    ['name', { name: 'roundcall.check.up' }],
    ['dimensions', { dimensions: ['a'] }],
    ['dimensions', { dimensions: { ['k'.repeat(256)]: 'v' } }],
    ['dimensions.a', { dimensions: { a: 'b\0c\0d' } }],
    ['dimensions.a', { dimensions: { a: 1 } }],
    ['dimensions.a', { dimensions: { a: '\ud800' } }],
    ['value_meta', { value_meta: { a: 'v'.repeat(2041) } }],
    ['value_meta.a', { value_meta: { a: '\0' } }],
    ['ttl', { ttl: 0 }],
    ['ttl', { ttl: -5 }],
    ['ttl', { ttl: '7d' }],
  ])('names its %s and stores nothing (%#)', async (field, change) => {
    const reply = await api.send('POST', '/v2.0/metrics', [good, { ...good, ...change }]);
    expect([reply.status, await reply.json()]).toEqual([
      422,
      { error: expect.stringContaining(`Item 1: ${field} `), index: 1, field },
    ]);
    expect(await api.list('/v2.0/metrics', { name: 'refused' })).toEqual([]);
  });

  test.each([
    ['is not JSON', '[{"name":', 400],
    ['overflows a number', JSON.stringify(good).replace('"value":1', '"value":1e999'), 422],
    ["has Python's NaN", JSON.stringify(good).replace('"value":1', '"value":NaN'), 422],
    ['is nested five million deep', '['.repeat(5e6) + ']'.repeat(5e6), 422],
    ['is over 10 MiB', JSON.stringify(Array(150_000).fill(good)), 413],
  ])('that %s is refused', async (_, body, status) => {
    expect((await api.send('POST', '/v2.0/metrics', body)).status).toBe(status);
    expect(await api.values('refused')).toEqual([]);
  });

  test('is not one that is exactly at the limits', async () => {
    const name = '😀'.repeat(255);
    await api.post({ ...good, name, dimensions: { [name]: name }, value_meta: { a: 'v'.repeat(2040) } });
    expect(await api.values(name)).toEqual([1]);
  });
});

describe('events and service checks', () => {
  test('are stored once however often they are sent, and read newest first', async () => {
    const events = [1, 2, 3].map((n) => ({
      id: randomUUID(),
      timestamp: start + n,
      msg_title: `Event ${n}`,
      msg_text: 'two\nlines',
      alert_type: n === 2 ? 'error' : 'info',
      host: 'h1',
      tags: ['a:b'],
    }));
    const checks = [2, 0].map((status, n) => ({
      name: 'disk',
      status,
      timestamp: start + n,
      hostname: 'h9',
      check_run_id: n,
    }));
    for (const ttl of [undefined, undefined, 86_400]) {
      await api.call(
        'POST',
        '/api/v1/events',
        [...events, ...events].map((event) => ({ ...event, ttl })),
      );
      await api.call(
        'POST',
        '/api/v1/service-checks',
        checks.map((check) => ({ ...check, ttl })),
      );
    }
    const asRead = (items: { timestamp: number }[]) =>
      items.map((item) => ({ ...item, timestamp: iso(item.timestamp) })).reverse();
    expect(await api.list('/api/v1/events', { host: 'h1', limit: 2 })).toMatchObject(asRead(events));
    expect(await api.list('/api/v1/events', { alert_type: 'error' })).toMatchObject([
      { msg_title: 'Event 2' },
    ]);
    expect(await api.list('/api/v1/service-checks', { hostname: 'h9' })).toMatchObject(asRead(checks));
    expect(await api.list('/api/v1/service-checks', { latest: true })).toMatchObject([{ status: 0 }]);
    expect(await api.list('/api/v1/hosts', { offset: 'h2', limit: 1 })).toEqual([
      { hostname: 'h3', lastSeen: iso(start + 540_000), series: 1, checks: [0, 0, 0, 0] },
      { hostname: 'h9', lastSeen: iso(start + 1), series: 0, checks: [1, 0, 0, 0] },
    ]);
  });

  test('from a clock that ran fast give way to later ones, in one batch or the next', async () => {
    const [fast, right] = [3_600_000, -1000].map((ms, n) => ({
      status: 2 * n,
      timestamp: Date.now() + ms,
      hostname: 'fast',
    }));
    await api.call('POST', '/api/v1/service-checks', [
      { ...fast, name: 'apart' },
      { ...fast, name: 'together' },
      { ...right, name: 'together' },
    ]);
    await api.call('POST', '/api/v1/service-checks', [{ ...right, name: 'apart' }]);
    await api.call('POST', '/api/v1/service-checks', [
      { ...right, name: 'apart', status: 0, timestamp: start },
    ]);
    expect(await api.list('/api/v1/service-checks', { latest: true, hostname: 'fast' })).toMatchObject([
      { status: 2 },
      { status: 2 },
    ]);
  });

  test.each([
    ['events', { id: 'x', msg_title: 't' }, 'id'],
    ['events', { msg_title: 't', msg_text: '\0' }, 'msg_text'],
    ['events', { msg_title: 't', alert_type: 'fatal' }, 'alert_type'],
    ['service-checks', { name: 'n', status: 4 }, 'status'],
  ])('refuse %s like %o', async (route, item, field) => {
    const reply = await api.send('POST', `/api/v1/${route}`, [{ timestamp: start, ...item }]);
    expect([reply.status, await reply.json()]).toMatchObject([422, { index: 0, field }]);
  });
});

describe("the engine's own metrics", () => {
  test("hold each check's status and duration", async () => {
    const of = (name: string, service: string) =>
      api.values(`roundcall.check.${name}`, { dimensions: `team:2,service:${service}` });
    await expect.poll(() => of('up', 'open')).toContain(1);
    await expect.poll(() => of('up', 'not ssh')).toContain(0);
    await up.pause();
    const { results } = await up.json('GET', '/teams/2/results?service=open');
    const judged = results.filter(({ status }: any) => status !== 'void').reverse();
    await expect
      .poll(() => of('duration_ms', 'open'))
      .toEqual(judged.map(({ durationMs }: any) => durationMs));
    const { points } = await up.json('GET', '/teams/2/check-metrics?service=open');
    expect(points[0]).toEqual({ timestamp: expect.any(String), up: 1, durationMs: expect.any(Number) });
  });

  test('count what the persister stores, in metrics, on /metrics and in statsd', async () => {
    const exposed = await (await fetch(`${up.url}/metrics`)).text();
    const total = Number(/^roundcall_persister_completed_total (\d+)/m.exec(exposed)?.[1]);
    expect(total).toBeGreaterThanOrEqual(30);
    await expect.poll(() => api.statistic('sum', 'roundcall.persister.completed')).toBe(total);
    expect(await api.statistic('sum', 'roundcall.persister.received')).toBe(total);
    const [series] = await api.list('/v2.0/metrics', { name: 'roundcall.persister.batch_time_ms.max' });
    expect(series.dimensions).toEqual({ instance: expect.any(String), process: String(up.process.pid) });
    const counts = statsdLines.map((line) =>
      /^roundcall\.persister\.completed:(\d+)\|c\|#instance:/.exec(line),
    );
    expect(counts.reduce((sum, found) => sum + Number(found?.[1] ?? 0), 0)).toBe(total);
  });
});

describe.runIf(needs('/usr/lib/python3/dist-packages/monascaclient'))("Debian's Monasca client", () => {
  test('posts, and lists everything across several pages', async () => {
    const script = new URL('./monasca-client.py', import.meta.url).pathname;
    const { stdout } = await promisify(execFile)('/usr/bin/python3', [
      script,
      up.url,
      adminToken,
      String(start),
    ]);
    expect(JSON.parse(stdout)).toEqual({
      metrics: [['a', 'b'], ['c']],
      names: [['py.extra', 'py.load'], ['py.more']],
      dimension_names: [['client', 'hostname'], ['zone']],
      dimension_values: [['a', 'b'], ['c']],
      measurements: [[0, 1], [2, 3], [4]],
      statistics: [[0.5, 2.5], [4]],
    });
  });
});
