import { execFile } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { promisify } from 'node:util';
import pg from 'pg';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { adminToken } from '../engine/engine.js';
import { Process, roundcall, roundcallCommand, until } from '../engine/processes.js';
import { Workspace } from '../engine/workspace.js';
import { query, startEmbeddedPostgres, type LabPostgres } from '../lab/embedded-postgres.js';
import { needs } from '../lab/needs.js';
import { examplesIn } from './doc-examples.js';
import { MetricsClient } from './metrics-client.js';

const maxSeries = 2000;
const workspace = new Workspace();
const processes: Process[] = [];
let postgres: LabPostgres;
let one: MetricsClient;
let two: MetricsClient;

const env = () => ({
  ROUNDCALL_DATABASE_URL: postgres.url,
  ROUNDCALL_QUEUE_URL: postgres.url,
  ROUNDCALL_SECRET: 'the-secret-of-the-tests-0123456789',
  ROUNDCALL_ADMIN_TOKEN: adminToken,
  ROUNDCALL_MAX_SERIES: String(maxSeries),
});

async function startApi(): Promise<MetricsClient> {
  const api = new Process(['api', '--port', '0'], { env: env() });
  processes.push(api);
  return new MetricsClient(await api.url());
}

const sql = (text: string, ...values: unknown[]) => query(postgres.url, text, values);
const rowsOf = (name: string) =>
  sql(
    `SELECT value, (expires - at)::float8 / 1000 AS ttl, m.tableoid::regclass::text AS partition
     FROM measurements m JOIN metric_series ON id = series WHERE name = $1 ORDER BY at`,
    name,
  );
const exists = async (table: string) =>
  (await sql('SELECT to_regclass($1) AS found', table))[0].found !== null;
const commandEnv = () => ({ ROUNDCALL_URL: one.url, ROUNDCALL_TOKEN: adminToken });
const command = (...args: string[]) => roundcall(args, { env: commandEnv() });

async function shell(script: string): Promise<string> {
  const prelude = `set -e; roundcall() { ${roundcallCommand.map((word) => `'${word}'`).join(' ')} "$@"; }\n`;
  const options = { env: { ...process.env, ...commandEnv() } };
  return (await promisify(execFile)('sh', ['-c', prelude + script.replace(/^export .*/m, '')], options))
    .stdout;
}

const fromFile = { match: 'from.file', dimensions: '', retentionPolicy: 30 };
let shortLived: { name: string; timestamp: number; value: number; ttl: number };
let doomed: string[];

beforeAll(async () => {
  postgres = await startEmbeddedPostgres();
  workspace.write('policies.json', JSON.stringify([fromFile]));
  const file = workspace.write('competition.yaml', {
    name: 'Replicas',
    teams: 1,
    services: [{ name: 's', type: 'tcp', host: '127.0.0.1', port: 9 }],
    users: [
      { username: 'agent', password: 'password-agent', role: 'agent' },
      { username: 'blue', password: 'password-blue', role: 'blue', team: 1 },
    ],
    retention: { max: '100y', policies: 'policies.json' },
  });
  let applied;
  [one, two, applied] = await Promise.all([
    startApi(),
    startApi(),
    roundcall(['apply', file], { env: env() }),
  ]);
  expect(applied.code, applied.stderr).toBe(0);
});

afterAll(async () => {
  await Promise.all(processes.map((api) => api.stop('SIGKILL')));
  await postgres?.remove();
  workspace.remove();
});

// The last tests see these go, so that the others run while they wait.
test('a measurement, an event and a service check with a short TTL are returned at first', async () => {
  await Promise.all([one, two].map((api) => api.post({ name: 'warm', timestamp: Date.now(), value: 0 })));
  shortLived = { name: 'brief', timestamp: Date.now(), value: 1, ttl: 8 };
  await Promise.all([
    one.post(shortLived),
    one.call('POST', '/api/v1/events', {
      ...shortLived,
      id: randomUUID(),
      msg_title: 'brief',
      host: 'brief',
    }),
    one.call('POST', '/api/v1/service-checks', { ...shortLived, status: 0, hostname: 'brief' }),
  ]);
  const [values, events, checks] = await Promise.all([
    two.values('brief'),
    two.list('/api/v1/events'),
    two.list('/api/v1/service-checks'),
  ]);
  expect([values, events.length, checks.length]).toEqual([[1], 1, 1]);
  const others = await sql(
    'SELECT tableoid::regclass::text AS partition FROM events UNION SELECT tableoid::regclass::text FROM service_checks',
  );
  doomed = [...(await rowsOf('brief')), ...others].map(({ partition }) => partition);
  // A retry with a longer TTL is a duplicate, so it must not keep the series alive.
  await two.post({ ...shortLived, ttl: 3600 });
});

describe('policies', () => {
  const stored = () => two.call('GET', '/v2.0/metrics-retention/list');

  test('start as those of the file, which do not come back once they are deleted', async () => {
    expect(await stored()).toEqual([fromFile]);
    await one.putPolicies({ match: 'from.file', retentionPolicy: null });
    expect(await stored()).toEqual([]);
  });

  test('are put all or not at all', async () => {
    const reply = await one.send('PUT', '/v2.0/metrics-retention', [
      fromFile,
      { match: 'b', retentionPolicy: '-1d' },
    ]);
    expect([reply.status, await reply.json()]).toEqual([
      422,
      { error: expect.stringContaining('policies[1].retentionPolicy') },
    ]);
    expect(await stored()).toEqual([]);
  });

  test('that are put through one replica govern posts to another, and change nothing already stored', async () => {
    const first = { name: 'governed', timestamp: Date.now(), value: 1 };
    await two.post(first);
    await one.putPolicies({ match: 'gover*', retentionPolicy: '3m' });
    await until('the policy to apply', async () => {
      await two.post({ name: 'governed', timestamp: Date.now(), value: 2 });
      return (await rowsOf('governed')).at(-1).ttl === 90 * 86_400;
    });
    await Promise.all([one, two].map((api) => api.post({ ...first, value: 3 })));
    expect((await rowsOf('governed')).filter(({ value }) => value !== 2)).toMatchObject([
      { value: 1, ttl: 7 * 86_400 },
    ]);
    expect(await sql(`SELECT detail FROM audit WHERE action = 'retention.change' ORDER BY id`)).toEqual([
      { detail: 'from.file: deleted' },
      { detail: 'gover*: 3m (90 days)' },
    ]);
  });

  test('that are put through both at once are all kept', async () => {
    const policies = Array.from({ length: 10 }, (_, n) => ({ match: `racing.${n}`, retentionPolicy: 1 }));
    await Promise.all(policies.map((policy, n) => [one, two][n % 2]!.putPolicies(policy)));
    expect(await stored()).toEqual(expect.arrayContaining(policies));
  });

  test("are set, explained, saved, deleted and restored by the docs' commands", async () => {
    expect(await shell(examplesIn('retention', 'sh')[0]!)).toBe(
      `image.*: 3m (90 days)\ncpu.user_perc {host=node1}: 2d (2 days)\n${examplesIn('retention', 'text')[0]}`,
    );
    const saved = await command('retention', 'get');
    expect(saved.stderr).toContain('image.*: 3m (90 days)');
    expect(await command('retention', 'delete', 'cpu.user_perc')).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('no policy'),
    });
    await command('retention', 'delete', 'cpu.user_perc', '--dimensions', 'host=node1');
    expect(await stored()).toEqual(JSON.parse(saved.stdout).slice(0, -1));
    await command('retention', 'put', workspace.write('saved.json', saved.stdout));
    expect(await stored()).toEqual(JSON.parse(saved.stdout));
  });
});

test('an agent may only post, and a team may read only its own checks', async () => {
  const statusesOf = async (username: string) => {
    const { token } = await one.call('POST', '/api/v1/login', { username, password: `password-${username}` });
    const calls: [string, string][] = [
      ['POST', '/v2.0/metrics'],
      ['POST', '/api/v1/events'],
      ['GET', '/v2.0/metrics'],
      ['GET', '/api/v1/service-checks'],
      ['PUT', '/v2.0/metrics-retention'],
      ['GET', '/api/v1/teams/1/check-metrics?service=s'],
      ['GET', '/api/v1/teams/2/check-metrics?service=s'],
    ];
    const replies = calls.map(([method, path]) =>
      one.send(method, path, method === 'GET' ? undefined : [], token),
    );
    return (await Promise.all(replies)).map(({ status }) => status);
  };
  expect(await statusesOf('agent')).toEqual([204, 204, 403, 403, 403, 403, 403]);
  expect(await statusesOf('blue')).toEqual([403, 403, 403, 403, 403, 200, 403]);
});

test('replicas that get the same batches at once, with any TTLs, store each measurement once in few partitions', async () => {
  const now = Date.now();
  const batchOf = (stretch: number) =>
    Array.from({ length: 600 }, (_, n) => ({
      name: 'spread',
      dimensions: { n: String(n % 50) },
      timestamp: now + Math.round(1.046 ** n) + n,
      value: 1,
      ttl: 600 * stretch * 1.03 ** n,
    }));
  await Promise.all([
    one.post(batchOf(1)),
    two.post(batchOf(1).reverse()),
    one.post(batchOf(3)),
    two.post(batchOf(9)),
  ]);
  const rows = await rowsOf('spread');
  expect(rows).toHaveLength(600);
  expect(Math.max(...rows.map(({ ttl }) => ttl))).toBe(100 * 365 * 86_400);
  expect(
    (await sql(`SELECT FROM pg_inherits WHERE inhparent = 'measurements'::regclass`)).length,
  ).toBeLessThan(150);
});

test('a stalled database gets 429, and what was waiting is stored when it goes on', async () => {
  const blocker = new pg.Client(postgres.url);
  await blocker.connect();
  await blocker.query('BEGIN; LOCK TABLE metric_spans IN EXCLUSIVE MODE');
  const now = Date.now();
  const padding = 'x'.repeat(2000);
  const posts = Array.from({ length: 10 }, (_, batch) =>
    one.send(
      'POST',
      '/v2.0/metrics',
      Array.from({ length: 1000 }, (_, n) => ({
        name: 'queued',
        timestamp: now - batch * 1000 - n,
        value: 1,
        padding,
      })),
    ),
  );
  const refused = await Promise.race(posts);
  expect([refused.status, refused.headers.get('retry-after')]).toEqual([429, '1']);
  expect((await one.send('GET', '/api/v1/scoreboard')).status).toBe(200);
  await blocker.end();
  const accepted = (await Promise.all(posts)).filter(({ status }) => status === 204);
  expect(accepted.length).toBeGreaterThan(0);
  expect(await rowsOf('queued')).toHaveLength(accepted.length * 1000);
});

test('after kill -9 under load, every batch that got 204 is stored, and retries add no duplicates', async () => {
  const victim = await startApi();
  const victimProcess = processes.at(-1)!;
  const now = Date.now();
  const batchOf = (batch: number) =>
    Array.from({ length: 100 }, (_, n) => ({
      name: 'killed',
      dimensions: { n: String(n) },
      timestamp: now - 1e6 + batch,
      value: batch,
    }));
  const acknowledged: number[] = [];
  let sent = 0;
  const keepPosting = async () => {
    while (sent < 5000) {
      const batch = sent++;
      await victim.post(batchOf(batch));
      if (acknowledged.push(batch) === 100) victimProcess.child.kill('SIGKILL');
    }
  };
  await Promise.allSettled(Array.from({ length: 16 }, keepPosting));
  expect(sent).toBeGreaterThan(acknowledged.length);
  expect(acknowledged.length).toBeGreaterThanOrEqual(100);

  const counts = async () =>
    sql(
      `SELECT value AS batch, count(*)::int FROM measurements JOIN metric_series ON id = series WHERE name = 'killed' GROUP BY 1 ORDER BY 1`,
    );
  const survived = await counts();
  expect(survived.map(({ batch }) => batch)).toEqual(expect.arrayContaining(acknowledged));
  expect(survived.filter(({ count }) => count !== 100)).toEqual([]);
  await Promise.all(Array.from({ length: sent }, (_, batch) => [one, two][batch % 2]!.post(batchOf(batch))));
  expect(await counts()).toEqual(Array.from({ length: sent }, (_, batch) => ({ batch, count: 100 })));
});

describe("the docs' examples", () => {
  const [curl, remove, bench] = examplesIn('metrics', 'sh') as [string, string, string];

  test('bench ingest finds all that it sent', async () => {
    const printed = await shell(bench);
    const sent = /^Sent: ([1-9]\d+)$/m.exec(printed)?.[1];
    expect(printed).toContain(`Sent: ${sent}\nStored: ${sent}\nDifference: 0\n`);
    expect(printed).toMatch(/^Rate: [1-9]\d* measurements a second\nLatency: median [\d.]+ ms/m);
    expect(printed).toMatch(/^Persister: received [1-9]\d+, completed [1-9]\d+\nBatch time: avg [\d.]+ ms/m);
  });

  describe.runIf(needs('curl', '/usr/lib/python3/dist-packages/monascaclient'))('with their tools', () => {
    test('post, read and delete', async () => {
      expect(JSON.parse(await shell(curl)).elements).toMatchObject([{ dimensions: { room: 'lab' } }]);
      const script = workspace.write('example.py', examplesIn('metrics', 'python')[0]!);
      expect(await shell(`/usr/bin/python3 ${script}`)).toContain("{'name': 'door.open'}");
      await shell(remove);
      expect(await one.values('door.open')).toEqual([]);
    });
  });
});

test('what had a short TTL is then not returned, and its partitions are dropped', async () => {
  await until('the expiry', () => Date.now() > shortLived.timestamp + shortLived.ttl * 1000);
  expect(await one.values('brief')).toEqual([]);
  expect(await one.list('/v2.0/metrics', { name: 'brief' })).toEqual([]);
  for (const route of ['events', 'service-checks', 'hosts'])
    expect(await one.list(`/api/v1/${route}`)).toEqual([]);
  expect(doomed).toHaveLength(3);
  for (const partition of doomed) await expect.poll(() => exists(partition)).toBe(false);
});

test('an expired series is removed, and can start again', async () => {
  await expect.poll(() => sql(`SELECT id FROM metric_series WHERE name = 'brief'`)).toEqual([]);
  await two.post({ ...shortLived, timestamp: Date.now(), value: 2, ttl: 3600 });
  expect(await one.values('brief')).toEqual([2]);
});

// It fills the cap exactly, so it also shows that the expired series gave up its place.
test("the cap on series refuses a batch whole, and leaves known series and the engine's own alone", async () => {
  const at = (n: number) => ({ name: 'many', dimensions: { n: String(n) }, timestamp: Date.now(), value: 1 });
  const [{ series }] = await sql('SELECT count(*)::int AS series FROM metric_series WHERE capped');
  await one.post(Array.from({ length: maxSeries - series }, (_, n) => at(n)));
  const reply = await two.send('POST', '/v2.0/metrics', [at(0), at(-1), at(-2)]);
  expect([reply.status, await reply.json()]).toMatchObject([
    422,
    { index: 1, error: expect.stringContaining('2000 series') },
  ]);
  expect(await two.values('many', { dimensions: 'n:0' })).toEqual([1]);
  // Batches that arrive together are looked up together, and one's new series must not cost another its place.
  const together = Array.from({ length: 20 }, (_, n) =>
    two.send('POST', '/v2.0/metrics', at(n % 2 ? -n : n)),
  );
  expect((await Promise.all(together)).map(({ status }) => status)).toEqual(
    together.map((_, n) => (n % 2 ? 422 : 204)),
  );
  expect(await sql(`SELECT DISTINCT capped FROM metric_series WHERE name LIKE 'roundcall.%'`)).toEqual([
    { capped: false },
  ]);
});

test('posts get 503 while the database is down, and are stored once it is back', async () => {
  await postgres.stop();
  const measurement = { name: 'warm', timestamp: Date.now(), value: 5 };
  expect((await one.send('POST', '/v2.0/metrics', measurement)).status).toBe(503);
  await postgres.start();
  await expect.poll(async () => (await one.send('POST', '/v2.0/metrics', measurement)).status).toBe(204);
  expect((await rowsOf('warm')).at(-1).value).toBe(5);
  expect(await processes[0]!.stop()).toBe(0);
});
