import { parse } from 'csv-parse/sync';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { Up } from '../engine/engine.js';
import { roundcall } from '../engine/processes.js';
import { call } from './client.js';
import { WebRange } from './web-range.js';

let range: WebRange, up: Up, blue: string;

const csvOf = async (path: string) =>
  parse<Record<string, string>>((await call(up, `GET ${path}`)).text, { columns: true });
const post = (path: string, body: object) => call(up, `POST ${path}`, { body });

beforeAll(async () => {
  range = await WebRange.start();
  range.passwords = { 1: 'first' };
  up = await Up.start(
    {
      name: 'Statement',
      rounds: { interval: 1, timeout: 20, count: 5 },
      sla: { threshold: 1, penalty: 1, growth: 2, max: 10 },
      phases: [{ name: 'Opening', from: 1, until: 2, multiplier: 1.5, sla: { threshold: 2, penalty: 100 } }],
      pools: { staff: [{ username: 'alice', password: 'first' }] },
      teams: [{ number: 1, name: 'Falcons' }, { number: 2 }],
      services: [range.service('web')],
    },
    { flags: ['--workers', '1'] },
  );
  blue = (await up.json('POST', '/tokens', { name: 'blue', role: 'blue', team: 2 })).token;
  await up.closed(5);
});
afterAll(() => Promise.all([up?.remove(), range?.stop()]));

test('a phase scales what slots are worth and has its own SLA, and later penalties grow', async () => {
  expect((await up.json('GET', '/teams/1/statement')).lines).toMatchObject([
    { kind: 'service', service: 'web', from: 1, to: 2, points: 30 },
    { kind: 'service', service: 'web', from: 3, to: 5, points: 30 },
  ]);
  const { total, lines } = (await call(up, 'GET /teams/2/statement', { token: blue })).json;
  expect(lines.map(({ kind, from, to, points }: any) => `${kind} ${from}-${to} ${points}`)).toEqual([
    'service 1-2 0',
    'sla 1-2 -100',
    'service 3-5 0',
    'sla 3-3 -2',
    'sla 4-4 -4',
    'sla 5-5 -8',
  ]);
  expect(lines[0].text).toContain('rejected the login');
  expect(await up.json('GET', '/teams/2')).toMatchObject({ total, services: [{ sla: { penalty: 10 } }] });
  expect((await call(up, 'GET /teams/1/statement', { token: blue })).status).toBe(403);
});

test('a preview changes nothing, and a ruling is listed with the older voids and undone whole', async () => {
  const ruling = { from: 3, to: 4, teams: [2], as: 'up', reason: '=Our fault' };
  const effect = { slots: 2, changes: [{ team: 2, before: -114, after: -81 }] };
  expect(await post('/rulings', { ...ruling, preview: true })).toMatchObject({
    status: 200,
    json: { ...effect, id: null },
  });
  expect(await up.json('GET', '/rulings')).toEqual({ rulings: [] });
  const old = await up.json('POST', '/rounds/5/void', { team: 1, reason: 'A cable' });
  const made = await up.json('POST', '/rulings', ruling);
  expect(made).toMatchObject(effect);
  expect((await up.json('GET', '/rulings')).rulings).toMatchObject([
    ruling,
    { id: old.id, from: 5, to: 5, as: 'void' },
  ]);
  expect((await up.json('GET', '/voids')).voids).toEqual([old]);

  expect(
    (await csvOf('/export/results.csv'))
      .filter(({ team }) => team === '2')
      .map(Object.values)
      .map((cells) => cells.slice(-2).join()),
  ).toEqual(['0,', '100,', "0,'=Our fault", "0,'=Our fault", '1,']);
  expect(await csvOf('/export/standings.csv')).toMatchObject([
    { 'points web': '60' },
    { 'points web': '20' },
  ]);
  expect((await up.json('DELETE', `/rulings/${made.id}`)).changes).toEqual([
    { team: 2, before: -81, after: -114 },
  ]);
});

test('adjustments for several teams are made together or not at all', async () => {
  expect((await post('/adjustments', { teams: [1, 9], points: 1, reason: 'No' })).status).toBe(404);
  for (const who of [{}, { team: 1, teams: [2] }, { teams: [1, 1] }, { teams: [] }])
    expect((await post('/adjustments', { ...who, points: 1, reason: 'No' })).status).toBe(400);
  const refused = await post('/adjustments/rows', {
    text: '1,5,Fine\n2,"1,000",Vague\nFalcon,1,Typo\n2,1\n2,0,None',
  });
  expect(refused.json.rows.map(({ row }: any) => row)).toEqual([2, 3, 4, 5]);
  expect(await up.json('GET', '/adjustments')).toEqual({ adjustments: [] });

  await up.json('POST', '/adjustments', { teams: [1, 2], points: 0.1, reason: 'Both' });
  const text = '\ufeffReason;Points;Team\r\n\r\n;+0,2;Team 2\r\n"Late; again";−3;FALCONS\r\n';
  await up.json('POST', '/adjustments/rows', { text, reason: 'Usual' });
  expect((await up.scoreboard()).teams.map(({ adjustments }) => adjustments)).toEqual([-2.9, 0.3]);
});

test('the pages of a statement, and its file, hold the same lines and add up to the total', async () => {
  const whole = await up.json('GET', '/teams/2/statement');
  const paged = [];
  for (let after = ''; after !== null;) {
    const page = await up.json('GET', `/teams/2/statement?limit=3${after && `&after=${after}`}`);
    expect(page.total).toBe(-113.7);
    paged.push(...page.lines);
    after = page.next;
  }
  expect(paged).toEqual(whole.lines);
  expect(
    (await csvOf('/teams/2/statement.csv')).map(({ text, points }) => ({ text, points: Number(points) })),
  ).toEqual(paged.map(({ text, points }) => ({ text, points })));
});

test('a team gets no scorecard while the board is frozen', async () => {
  await up.json('PATCH', '/board', { frozen: true });
  expect((await call(up, 'GET /teams/2/scorecard', { token: blue })).status).toBe(409);
  expect(await up.json('GET', '/teams/2/scorecard')).toMatchObject({
    rank: 2,
    total: { points: -113.7, median: -28.3 },
  });
});

test('nor do the final results and the scorecard come while grades are withheld', async () => {
  const seen = async () => [
    (await up.json('GET', '/scoreboard')).provisional,
    (await call(up, 'GET /teams/2/scorecard', { token: blue })).status,
  ];
  await up.json('PATCH', '/board', { frozen: false });
  expect(await seen()).toEqual([undefined, 200]);
  const { yaml } = await up.json('GET', '/competition/config');
  await up.json('PUT', '/competition/config', { yaml: `${yaml}\nfindings: { outcomes: { root: 100 } }\n` });
  expect(await seen()).toEqual([true, 409]);
  await up.json('PATCH', '/board', { grades: true });
  expect(await seen()).toEqual([undefined, 200]);
  await up.json('PATCH', '/board', { frozen: true });
  expect(await seen()).toEqual([true, 409]);
});

test('a reset needs the name, keeps accounts and the log, and says how to get the record back', async () => {
  const before = (await up.json('GET', '/export/standings.json')).teams;
  expect(await up.command('reset')).toMatchObject({ code: 2, stderr: expect.stringContaining('--confirm') });
  expect((await post('/competition/reset', { confirm: 'statement!' })).status).toBe(400);
  const { code, stdout } = await up.command('reset', '--confirm', 'Statement');
  expect(code).toBe(0);
  expect(await up.scoreboard()).toMatchObject({
    state: 'paused',
    round: 0,
    frozen: false,
    teams: [{ total: 0 }, { total: 0 }],
  });
  expect((await call(up, 'GET /teams/2/statement', { token: blue })).json).toMatchObject({
    total: 0,
    lines: [],
  });
  expect((await up.json('GET', '/audit')).entries.map(({ action }: any) => action)).toEqual(
    expect.arrayContaining(['competition.reset', 'ruling.add', 'ruling.undo']),
  );
  expect(await up.playRound()).toMatchObject([{ round: 1, points: 15 }, { status: 'down' }]);
  expect((await up.command('verify')).code).toBe(0);

  const inFolder = (args: string[]) => roundcall(args, { cwd: up.workspace.dir });
  for (const command of stdout.trim().split('run: ')[1]!.split(' && '))
    expect(await inFolder(command.replaceAll('"', '').split(' ').slice(1))).toMatchObject({ code: 0 });
  expect(JSON.parse((await inFolder(['export', '--json', '--data', 'kept-1'])).stdout).teams).toEqual(before);
  expect((await inFolder(['verify', '--data', 'kept-1'])).code).toBe(0);
});
