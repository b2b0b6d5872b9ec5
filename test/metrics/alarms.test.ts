import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text as readText } from 'node:stream/consumers';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { parse } from 'yaml';
import { agentFolder, checkThat, oneInstance } from '../agent/agent-folder.js';
import { adminToken } from '../engine/engine.js';
import { Process, roundcall } from '../engine/processes.js';
import { Workspace } from '../engine/workspace.js';
import { startEmbeddedPostgres, type LabPostgres } from '../lab/embedded-postgres.js';
import { examplesIn } from './doc-examples.js';
import { MetricsClient } from './metrics-client.js';

// A stand-in for every target: /dead never answers, and /flaky refuses until it is mended.
const received: Record<string, any[]> = { '/json': [], '/flaky': [], '/slack': [], '/discord': [] };
let mended = false;
const hooks = createServer(async (request, response) => {
  const body = JSON.parse(await readText(request));
  if (request.url === '/dead') return;
  if (request.url === '/flaky' && !mended) return void response.writeHead(503).end();
  received[request.url!].push(body);
  response.writeHead(204).end();
});

const workspace = new Workspace();
const replicas: Process[] = [];
let postgres: LabPostgres;
let api: MetricsClient;
let other: MetricsClient;
let competition: object;

const env = () => ({
  ROUNDCALL_DATABASE_URL: postgres.url,
  ROUNDCALL_QUEUE_URL: postgres.url,
  ROUNDCALL_SECRET: 'the-secret-of-the-tests-0123456789',
  ROUNDCALL_ADMIN_TOKEN: adminToken,
});
async function startApi(): Promise<MetricsClient> {
  replicas.push(new Process(['api', '--port', '0'], { env: env() }));
  return new MetricsClient(await replicas.at(-1)!.url());
}

const firing = async (name: string): Promise<any[]> =>
  (await other.call('GET', '/api/v1/alarms')).alarms.filter((alarm: any) => alarm.name === name);
const hostsFiring = async (name: string) =>
  (await firing(name)).map(({ dimensions }) => dimensions.hostname).sort();
const statesOf = (name: string, path = '/json') =>
  received[path].filter((change) => change.name === name).map(({ state }) => state);
const report = (name: string, status: number, more = {}) =>
  other.call('POST', '/api/v1/service-checks', {
    name,
    status,
    hostname: 'h',
    timestamp: Date.now(),
    ...more,
  });

beforeAll(async () => {
  await once(hooks.listen(0, '127.0.0.1'), 'listening');
  const base = `http://127.0.0.1:${(hooks.address() as AddressInfo).port}`;
  postgres = await startEmbeddedPostgres();
  const { alarms } = parse(examplesIn('alarms', 'yaml')[0]!);
  competition = {
    name: 'Alarms',
    teams: 1,
    services: [{ name: 's', type: 'tcp', host: '127.0.0.1', port: 9 }],
    alarms: [...alarms, { name: 'cold', metric: 'heat.*', dimensions: { floor: 3 }, below: 0 }],
    notify: ['dead', 'json', 'flaky', 'slack', 'discord'].map((name) => ({
      url: `${base}/${name}`,
      ...(['slack', 'discord'].includes(name) && { format: name }),
    })),
  };
  const applied = roundcall(['apply', workspace.write('competition.yaml', competition)], { env: env() });
  api = await startApi();
  other = await startApi();
  expect((await applied).code, (await applied).stderr).toBe(0);
});

afterAll(async () => {
  await Promise.all(replicas.map((replica) => replica.stop('SIGKILL')));
  await postgres?.remove();
  workspace.remove();
  hooks.close().closeAllConnections();
});

test('a rule fires for each series that has broken it for long enough, and is resolved once', async () => {
  const name = 'disk nearly full';
  const history = (hostname: string, values: number[], now = Date.now()) =>
    values.map((value, n) => ({
      name: 'disk.space_used_perc',
      dimensions: { hostname },
      value,
      timestamp: now - (values.length - 1 - n) * 50_000,
    }));
  await api.post([
    ...history('range-full', [95, 95, 95, 95]),
    ...history('range-spike', [10, 10, 10, 95]),
    ...history('range-dip', [95, 95, 10, 95]),
    ...history('range-edge', [90, 90, 90, 90]),
    ...history('range-gone', [95, 95, 95, 95], Date.now() - 7_200_000),
    ...history('office', [95, 95, 95, 95]),
    // A clock that ran fast hides nothing.
    ...history('range-full', [1], Date.now() + 3_600_000),
  ]);
  await expect
    .poll(() => firing(name))
    .toMatchObject([
      {
        dimensions: { hostname: 'range-full' },
        since: expect.stringMatching(/^20.*Z$/),
        text: expect.stringContaining('is 95'),
      },
    ]);
  await expect
    .poll(() => received['/json'])
    .toContainEqual({
      state: 'firing',
      name,
      dimensions: { hostname: 'range-full' },
      text: expect.any(String),
    });
  await api.call('DELETE', '/v2.0/metrics?dimensions=hostname:range-spike|range-dip');
  await api.post(history('range-full', [50]));
  await expect.poll(() => statesOf(name)).toEqual(['firing', 'resolved']);
  expect(await firing(name)).toEqual([]);
});

test('a target that was away gets every change, in order, and staff see that it is away', async () => {
  const { targets } = await api.call('GET', '/api/v1/alarms/targets');
  expect(targets[2]).toEqual({
    host: expect.stringMatching(/^127.0.0.1:\d+$/),
    waiting: expect.any(Number),
    error: 'It answered 503.',
  });
  mended = true;
  await expect.poll(() => statesOf('disk nearly full', '/flaky')).toEqual(['firing', 'resolved']);
});

test('a burst is one chat message, in which no text can mention anyone', async () => {
  const timestamp = Date.now();
  await api.post(
    Array.from({ length: 60 }, (_, n) => ({
      name: `heat.${n}`,
      dimensions: { floor: '3', room: '<!channel> <@1> [a](b)' },
      timestamp,
      value: -1,
    })),
  );
  await expect.poll(() => statesOf('cold')).toHaveLength(60);
  const about = (path: string) =>
    received[path].filter((message) => JSON.stringify(message).includes('cold'));
  await expect.poll(() => [about('/slack').length, about('/discord').length]).toEqual([1, 1]);
  expect(about('/slack')[0].text).toMatch(/room=&lt;!channel&gt;[^]*And \d+ more/);
  expect(about('/discord')[0]).toMatchObject({
    content: expect.stringContaining('\\<@1> \\[a\\](b)'),
    allowed_mentions: { parse: [] },
  });
  expect(about('/discord')[0].content.length).toBeLessThanOrEqual(2000);
});

test('a silenced alarm is listed, and is sent only when the silence ends', async () => {
  const { id } = await api.call('POST', '/api/v1/alarms/silences', {
    name: 'db',
    dimensions: { hostname: 'h' },
    for: '1h',
  });
  await report('db', 2, { message: 'No answer.' });
  await expect
    .poll(() => firing('db'))
    .toMatchObject([{ text: 'db on h is CRITICAL. No answer.', silencedUntil: expect.any(String) }]);
  await report('later', 2);
  await expect.poll(() => statesOf('later')).toEqual(['firing']);
  expect(statesOf('db')).toEqual([]);
  await api.call('DELETE', `/api/v1/alarms/silences/${id}`);
  await expect.poll(() => statesOf('db')).toEqual(['firing']);
});

test('an agent raises an alarm for a check that keeps throwing, and by stopping, until staff forget it', async () => {
  const agent = agentFolder({
    'agent.yaml': `{ api_url: '${api.url}', token: ${adminToken}, hostname: box, check_freq: 1, statsd_port: false }`,
    'checks.d/bad.ts': checkThat(`throw new Error('Out of cheese')`),
    'conf.d/bad.yaml': oneInstance,
  }).run();
  await expect
    .poll(() => firing('agent check failing'))
    .toMatchObject([
      { dimensions: { hostname: 'box', check: 'bad' }, text: expect.stringContaining('Out of cheese') },
    ]);
  await agent.stop();
  await expect.poll(() => hostsFiring('host silent')).toEqual(['box']);
  await api.call('DELETE', '/api/v1/hosts/box');
  await expect.poll(() => firing('agent check failing')).toEqual([]);
  expect(await firing('host silent')).toEqual([]);
});

test("the control room's warnings are alarms too", async () => {
  await expect
    .poll(() => received['/json'].map(({ text }) => text))
    .toContain('No worker is ready, so every slot will be void.');
});

test('when the API that watches stops, another goes on, and repeats nothing', async () => {
  await replicas[0].stop();
  await report('db', 0);
  await expect.poll(() => statesOf('db')).toEqual(['firing', 'resolved']);
  expect([statesOf('later'), statesOf('cold').length]).toEqual([['firing'], 60]);
});

test('validate names each mistake in alarms and notify', async () => {
  const file = workspace.write('wrong.yaml', {
    ...competition,
    alarms: [
      { name: 'a', metric: 'm' },
      { name: 'b', metric: 'm', above: 1, fro: '2m' },
    ],
    notify: [{ url: 'chat.example/hook' }, { url: 'http://a/', format: 'slak' }],
  });
  const { code, stdout, stderr } = await roundcall(['validate', file]);
  expect(code).toBe(2);
  for (const part of [
    'alarms[0] must have either',
    'Did you mean "for"?',
    'notify[0].url must start',
    'Did you mean "slack"?',
  ])
    expect(stdout + stderr).toContain(part);
});
