import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { promisify } from 'node:util';
import { parse } from 'csv-parse/sync';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { adminToken, Up } from '../engine/engine.js';
import { repository, roundcall, until } from '../engine/processes.js';
import { startEmbeddedPostgres, type LabPostgres } from '../lab/embedded-postgres.js';
import { needs } from '../lab/needs.js';
import { call, dumpOf, listenTo } from './client.js';
import { WebRange } from './web-range.js';

// The tests play one event from start to end, so each builds on those before it.

let postgres: LabPostgres, range: WebRange, elsewhere: WebRange, up: Up, blue: string;

const hostileName = '=cmd|<b>"x",y';
const changed = ' new, "secret";é ';
const passwords = /first-secret|blue-secret|new, |info-secret/;

const asTeam = (route: string, body?: unknown, headers = {}) =>
  call(up, route, { token: blue, body, headers });
const asNobody = (route: string) => call(up, route, { token: null });
const totals = async () =>
  (await up.json('GET', '/live/scoreboard')).teams
    .sort((a: any, b: any) => a.number - b.number)
    .map(({ total }: any) => total);

async function edit(change: (yaml: string) => string) {
  const { yaml, version } = await up.json('GET', '/competition/config');
  return up.json('PUT', '/competition/config', { yaml: change(yaml), version });
}

/** Raises `rounds.count` by one, so that exactly one round is played however slow the machine is. */
async function playRound(meanwhile?: () => Promise<void>) {
  const round = (await up.json('GET', '/competition')).round + 1;
  await edit((yaml) => yaml.replace(/count: \d+/, `count: ${round}`));
  await meanwhile?.();
  await until(`round ${round}`, async () => (await up.json('GET', '/competition')).round === round);
  return up.results(round);
}

beforeAll(async () => {
  [postgres, range, elsewhere] = await Promise.all([
    startEmbeddedPostgres(),
    WebRange.start(),
    WebRange.start(),
  ]);
  range.passwords = { 1: 'first-secret', 2: 'first-secret', 3: 'first-secret' };
  const info = { page: '/', protocol: 'http', dba: { username: 'root', password: 'x' } };
  const competition = {
    name: 'Regional',
    rounds: { interval: 1, timeout: 30, count: 1, start: '2999-01-01T00:00:00Z' },
    sla: { threshold: 2, penalty: 7 },
    pools: { staff: ['alice'].map((username) => ({ username, password: 'first-secret' })) },
    editable: ['page', 'protocol', 'dba', 'dba.password'],
    teams: ['Falcons', hostileName, 'Otters'].map((name, at) => ({ number: at + 1, name, info })),
    services: [
      range.service('web'),
      { ...range.service('page', { path: '{info.page}' }), enabled: false },
      { ...range.service('either'), type: 'any', options: { types: ['http', 'tcp'] }, enabled: false },
    ],
    users: [{ username: 'falcons', password: 'blue-secret', role: 'blue', team: 1 }],
  };
  up = await Up.start(competition, { env: { ROUNDCALL_DATABASE_URL: postgres.url } });
  blue = (await up.json('POST', '/login', { username: 'falcons', password: 'blue-secret' })).token;
});
afterAll(async () => {
  await Promise.all([up?.remove(), range?.stop(), elsewhere?.stop()]);
  await postgres?.remove();
});

const tryCheck = async (service: string) => (await up.json('POST', '/checks', { team: 1, service })).result;

test('staff try a check before the start, and nothing is scored', async () => {
  expect(await tryCheck('web')).toMatchObject({ team: 1, service: 'web', status: 'up', points: 10 });
  expect(await up.json('GET', '/rounds')).toEqual({ rounds: [] });
  expect(await totals()).toEqual([0, 0, 0]);
});

test('staff start early, and can end and start again', async () => {
  const move = async (name: string) => (await call(up, `POST /competition/${name}`)).json;
  expect((await up.scoreboard()).state).toBe('waiting');
  expect(await move('end')).toEqual({ state: 'ended' });
  expect(await move('start')).toEqual({ state: 'running' });
  await up.closed(1);
  expect(await totals()).toEqual([10, 10, 10]);
  expect((await move('start')).error).toContain('rounds.count');
});

test('staff watch a round, whose queued jobs show no password', async () => {
  let release = () => {};
  range.held = new Promise<void>((resolve) => (release = resolve));
  range.passwords = { 1: changed, 2: 'other', 3: 'first-secret' };
  await playRound(async () => {
    await expect
      .poll(() => up.json('GET', '/watch'))
      .toMatchObject({
        round: {
          number: 2,
          open: true,
          queued: 0,
          running: 3,
          judged: 0,
          services: [{ name: 'web', running: 3 }],
        },
        workers: [{ state: 'ready', running: 3 }],
      });
    const dump = await dumpOf(postgres.url);
    expect(dump).toContain('r2-team1');
    expect(dump).not.toMatch(passwords);
    release();
  });
  const { round, warnings } = await up.json('GET', '/watch');
  expect(round).toMatchObject({ number: 2, open: false, judged: 3 });
  expect(warnings).toMatchObject([
    { service: 'web', message: expect.stringMatching(/down for 2 of 3 teams.*rejected the login/) },
  ]);
});

test('a team sees why it is down, and how near a penalty is', async () => {
  const { json, text } = await asTeam('GET /teams/1');
  expect(json.services[0]).toMatchObject({
    uptime: 0.5,
    pool: 'staff',
    sla: { threshold: 2, penalty: 7, streak: 1 },
    last: { round: 2, status: 'down', error: expect.stringContaining('rejected the login for alice') },
    recent: [{ status: 'up' }, { status: 'down' }],
  });
  expect(json.pools).toMatchObject([{ name: 'staff', users: [{ username: 'alice', changed: false }] }]);
  expect(text).not.toMatch(passwords);
});

describe('a password list', () => {
  const submit = (body: unknown) =>
    asTeam('PUT /teams/1/pools/staff', body, Array.isArray(body) ? {} : { 'content-type': 'text/csv' });
  const quoted = `"${changed.replaceAll('"', '""')}"`;

  test('with a wrong row is refused whole', async () => {
    const { status, json } = await submit(`alice,${quoted}\n\nmallory,x\nalice,a,b`);
    expect([status, json.rows.map(({ row }: any) => row)]).toEqual([400, [3, 4]]);
    expect(json.error).toMatch(/^Row 3: "mallory" is not in this pool/);
    expect((await asTeam('GET /teams/1')).json.pools[0].users[0].changed).toBe(false);
    expect((await submit(Buffer.from('alice,\xef\xe0\xf0\xee\xeb\xfc', 'latin1'))).json.error).toMatch(
      /^Row 1: .*Save the file as UTF-8/,
    );
    expect((await submit('x'.repeat(2 ** 20 + 1))).status).toBe(413);
    expect((await asTeam('PUT /teams/1/pools/staf', 'alice,x')).json.error).toContain(
      'Did you mean "staff"?',
    );
  });

  test.each([
    ['with a BOM, CRLF and a header', Buffer.from(`\ufeffUsername;Password\r\n;\r\nalice;${quoted}\r\n\r\n`)],
    ['in UTF-16 with tabs', Buffer.from(`\ufeffalice\t${quoted}\r\n`, 'utf16le')],
    ['with colons', `\nalice:${quoted}`],
    ['as JSON', [{ username: 'alice', password: changed }]],
  ])('%s reaches the check as it was typed', async (_, list) => {
    await submit('alice,stale');
    expect((await submit(list)).json).toEqual({ changed: 1, usernames: ['alice'], fromRound: 3 });
    expect((await tryCheck('web')).status).toBe('up');
  });

  test('counts from the next round, for that team alone', async () => {
    expect((await playRound()).map(({ status }) => status)).toEqual(['up', 'down', 'up']);
    expect(await totals()).toEqual([20, 3, 30]);
    expect((await up.json('GET', '/watch')).warnings).toEqual([]);
  });
});

describe('team info', () => {
  const set = (info: object) => asTeam('PATCH /teams/1/info', info);

  test('takes only editable keys and allowed choices', async () => {
    for (const info of [
      { host: 'x' },
      { dba: 'x' },
      { protocol: 'ssh' },
      { page: 'a\r\nb' },
      { page: { a: 1 } },
    ])
      expect((await set({ 'dba.password': 'x', ...info })).status).toBe(400);
    expect((await tryCheck('either')).log.join()).toContain('HTTP');
    expect((await set({ protocol: 'TCP', 'dba.password': 'info-secret' })).json.info).toEqual([
      { key: 'page', value: '/', secret: false, choices: null },
      { key: 'protocol', value: 'tcp', secret: false, choices: ['http', 'tcp'] },
      { key: 'dba.password', value: '', secret: true, choices: null },
    ]);
    expect((await tryCheck('either')).log.join()).toContain('TCP');
    expect((await set({ protocol: null })).json.info[1].value).toBe('http');
  });

  test('never sends a check to another server', async () => {
    const other = `127.0.0.1:${elsewhere.port}`;
    for (const page of [`http://${other}/`, `//${other}/`, `@${other}/`, `\\\\${other}/`]) {
      range.paths.length = 0;
      expect((await set({ page })).status).toBe(200);
      await tryCheck('page');
      expect(range.paths).toEqual([expect.stringMatching(/^\//)]);
    }
    expect(elsewhere.paths).toEqual([]);
    const { yaml } = await up.json('GET', '/competition/config');
    const steered = yaml.replace('host: 127.0.0.1', 'host: "{info.protocol}"');
    const { errors } = await up.json('POST', '/competition/preview', { yaml: steered });
    expect(errors).toMatchObject([{ path: 'services[0].host', message: expect.stringContaining('steer') }]);
  });
});

test('a void lifts the penalty, keeps the result on record, and can be undone', async () => {
  const ruling = await up.json('POST', '/rounds/2/void', { reason: 'Our switch failed', team: 2 });
  expect((await up.json('POST', '/rounds/2/void', { reason: 'Again', team: 2 })).id).toBe(ruling.id);
  expect(await totals()).toEqual([20, 20, 30]);
  expect(await up.json('GET', '/rounds/2/results/2/web')).toMatchObject({
    result: { status: 'void', points: 10 },
    original: { status: 'down', points: 0 },
    cause: 'staff',
  });
  expect((await up.json('GET', '/rounds?before=3&limit=1')).rounds).toMatchObject([
    { number: 2, up: 1, down: 1, void: 1 },
  ]);

  const whole = await up.json('POST', '/rounds/1/void', { reason: 'Warm-up' });
  const first = await up.json('GET', '/void-slots?limit=2');
  const rest = await up.json('GET', `/void-slots?limit=2&after=${first.next}`);
  expect(
    [...first.slots, ...rest.slots].map(({ round, team, reason }) => `${round} ${team} ${reason}`),
  ).toEqual(['2 2 Our switch failed', ...[1, 2, 3].map((team) => `1 ${team} Warm-up`)]);
  expect(rest.next).toBeNull();

  for (const { id } of [ruling, whole]) await up.json('DELETE', `/voids/${id}`);
  expect(await totals()).toEqual([20, 3, 30]);
  expect((await up.json('GET', '/voids')).voids).toMatchObject(
    Array(2).fill({ undoneAt: expect.any(String) }),
  );
});

test('a wrong ruling is refused with its reason', async () => {
  for (const [route, body, status, reason] of [
    ['POST /adjustments', { team: 1, points: 1.005, reason: 'x' }, 400, 'two decimals'],
    ['POST /adjustments', { team: 1, points: 1, reason: ' ' }, 400, 'reason must not be empty'],
    ['POST /adjustments', { team: 9, points: 1, reason: 'x' }, 404, 'no team 9'],
    ['POST /rounds/99/void', { reason: 'x' }, 404, 'no round 99'],
    ['POST /rounds/1/void', { reason: 'x', service: 'mail' }, 404, 'no slot'],
    ['POST /rounds/1/void', { reason: 'x', teams: 1 }, 400, 'no key "teams"'],
    ['POST /checks', { team: 1, service: 'wbe' }, 404, 'Did you mean "web"?'],
  ] as const)
    expect(await call(up, route, { body })).toMatchObject({
      status,
      json: { error: expect.stringContaining(reason) },
    });
});

test('a freeze holds on every public route and stream, across rounds, voids, adjustments and edits', async () => {
  const publicViews = async () => [
    (await asNobody('GET /scoreboard')).text,
    (await asNobody('GET /scoreboard/history')).text,
  ];
  const [stream, live] = [await listenTo(up, '/stream'), await listenTo(up, '/live/stream', blue)];
  await up.json('PATCH', '/board', { frozen: true });
  const frozen = await publicViews();

  await up.json('PATCH', '/teams/3', { enabled: false });
  await edit((yaml) => yaml.replace('Otters', 'Sea Otters'));
  expect((await playRound()).map(({ team }) => team)).toEqual([1, 2]);
  await up.json('POST', '/rounds/1/void', { reason: 'Warm-up' });
  await up.json('POST', '/adjustments', { team: 2, points: -0.25, reason: 'Late report' });
  await up.json('PATCH', '/board', { frozen: true });
  await expect.poll(() => live.text).toContain('\n\ndata: {"round":4');

  expect(await publicViews()).toEqual(frozen);
  expect(stream.text).not.toMatch(/"round":4|\n\ndata/);
  expect(await totals()).toEqual([20, -7.25, 20]);
  expect((await asTeam('GET /teams/1')).json).toMatchObject({ round: 4, total: 20 });

  await up.json('PATCH', '/board', { frozen: false });
  await expect.poll(() => stream.text).toContain('\n\ndata: {"round":4');
  expect((await asNobody('GET /scoreboard/history')).json.teams[1].totals).toEqual([0, 0, -7, -7.25]);
  for (const each of [stream, live]) each.close();
});

test('staff hide names, and make the board private', async () => {
  const [stream, teams] = [await listenTo(up, '/stream'), await listenTo(up, '/stream', blue)];
  await up.json('PATCH', '/board', { hideNames: true });
  for (const { text } of [await asNobody('GET /scoreboard'), await call(up, 'GET /live/statuses')])
    expect(text.match(/Team \d|Falcons|Otters|cmd/g)!.sort()).toEqual(['Team 1', 'Team 2', 'Team 3']);

  await up.json('PATCH', '/board', { private: true });
  for (const path of ['/scoreboard', '/scoreboard/history', '/clock', '/stream'])
    expect([(await asNobody(`GET ${path}`)).status, (await asTeam(`GET ${path}`)).status]).toEqual([
      401, 200,
    ]);
  await expect.poll(() => stream.ended).toBe(true);
  expect(teams.ended).toBe(false);
  teams.close();
});

test('an edit is validated and previewed, and cannot undo another', async () => {
  const { yaml, version } = await up.json('GET', '/competition/config');
  const broken = yaml.replace('points: 10', 'pionts: 10');
  const line = broken.split('\n').findIndex((text: string) => text.includes('pionts')) + 1;
  expect(await call(up, 'PUT /competition/config', { body: { yaml: broken } })).toMatchObject({
    status: 400,
    json: { errors: [{ line, message: expect.stringContaining('Did you mean "points"?') }] },
  });
  const body = { yaml: yaml.replace('points: 10', 'points: 20'), version };
  expect((await up.json('POST', '/competition/preview', body)).changes).toEqual([
    'Change service "web": points from 10 to 20.',
  ]);
  await up.json('PATCH', '/services/web', { enabled: false });
  expect((await call(up, 'PUT /competition/config', { body })).status).toBe(409);

  const download = up.workspace.write('download.yaml', (await call(up, 'GET /competition/config.yaml')).text);
  expect((await up.command('apply', download)).stdout).toBe('No changes.\n');
});

test('exports keep text as text, and the command writes the same', async () => {
  const [standings, results] = [
    await call(up, 'GET /export/standings.csv'),
    await call(up, 'GET /export/results.csv'),
  ];
  expect(standings.headers.get('content-disposition')).toMatch(/^attachment; filename="?standings.csv/);
  expect(parse(standings.text, { columns: true }).at(-1)).toMatchObject({
    rank: '3',
    name: `'${hostileName}`,
    total: '-7.25',
  });
  const rows = parse(results.text, { columns: true });
  expect(rows).toHaveLength(11);
  expect(rows[1]).toMatchObject({
    round: '1',
    teamName: `'${hostileName}`,
    status: 'void',
    originalStatus: 'up',
  });

  const out = up.workspace.path('results.json');
  const [local, remote, verified] = await Promise.all([
    up.command('export', 'results'),
    roundcall(['export', 'results', '--out', out], {
      env: { ROUNDCALL_URL: up.url, ROUNDCALL_TOKEN: adminToken },
    }),
    up.command('verify'),
  ]);
  expect([local.stdout, remote.code, verified.code]).toEqual([results.text, 0, 0]);
  const refused = await roundcall(['export', '--out', out], {
    env: { ROUNDCALL_URL: up.url, ROUNDCALL_TOKEN: blue },
  });
  expect(refused).toMatchObject({ code: 2, stderr: expect.stringContaining('403') });
  expect(JSON.parse(readFileSync(out, 'utf8')).results[1].teamName).toBe(hostileName);
});

test('the audit log says who changed what, and no record holds a password', async () => {
  const { json } = await call(up, 'GET /audit?limit=1000');
  const lines = json.entries.map(({ author, detail }: any) => `${author}: ${detail.split('\n')[0]}`);
  expect(lines).toEqual(
    expect.arrayContaining([
      '(command line): Create the competition "Regional".',
      '(admin token): End the competition.',
      `falcons: Change team 1's passwords in the pool "staff" for: alice.`,
      "falcons: Change team 1's info: protocol, dba.password.",
      '(admin token): Void round 2 for team 2: Our switch failed',
      '(admin token): Undo the void of round 1.',
      '(admin token): Adjust team 2 by -0.25: Late report',
      '(admin token): Freeze the scoreboard.',
      '(admin token): Change team 3: enabled from true to false.',
    ]),
  );
  const { stdout, stderr } = up.process;
  for (const text of [
    await dumpOf(postgres.url),
    stdout,
    stderr,
    (await call(up, 'GET /export/results.json')).text,
  ])
    expect(text).not.toMatch(passwords);
});

test.runIf(needs('curl'))('the examples in docs/api.md work', async () => {
  const page = readFileSync(`${repository}docs/api.md`, 'utf8');
  const examples = [...page.matchAll(/```sh\n(.*?)```/gs)].map(([, text]) => text);
  const script = `set -e\nroundcall() { "$NODE" "${repository}bin/roundcall.js" "$@"; }\n${examples.join('')}`;
  up.workspace.write('passwords.csv', 'alice,from-the-docs\n');
  const env = {
    PATH: process.env.PATH,
    NODE: process.execPath,
    ROUNDCALL_URL: up.url,
    ROUNDCALL_TOKEN: adminToken,
  };
  const { stdout } = await promisify(execFile)('sh', ['-c', script], { cwd: up.workspace.dir, env });
  expect(stdout).toMatch(/"token":"rct_.*"changed":1.*"points":-25/s);
  expect(readFileSync(up.workspace.path('results.csv'), 'utf8')).toMatch(/^round,team,/);
});
