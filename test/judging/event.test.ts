// One event, played in order: each test goes on from the one before.
import { execFileSync } from 'node:child_process';
import { createHash, randomBytes } from 'node:crypto';
import { rmSync } from 'node:fs';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { parse, stringify } from 'yaml';
import { listenTo } from '../api/client.js';
import { WebRange } from '../api/web-range.js';
import { Up } from '../engine/engine.js';
import { roundcall, until } from '../engine/processes.js';
import { Workspace } from '../engine/workspace.js';
import { query } from '../lab/embedded-postgres.js';
import { needs } from '../lab/needs.js';
import { Actor, submissionsTo, type Parts } from './actor.js';

let range: WebRange, up: Up;
let staff: Actor, judge: Actor, red: Actor, one: Actor, two: Actor, agent: Actor, nobody: Actor;
const paper = randomBytes(600_000);
const sha256 = (bytes: Buffer): string => createHash('sha256').update(bytes).digest('hex');
const bytesAt = async (actor: Actor, url: string): Promise<Buffer> =>
  Buffer.from(await (await actor.download(url)).arrayBuffer());
const injectOf = (actor: Actor, team: number, name: string): Promise<any> =>
  actor.json(`GET /teams/${team}/injects/${name}`);
const rowOf = async (team: number, path = '/live/scoreboard'): Promise<any> =>
  (await staff.json(`GET ${path}`)).teams.find(({ number }: any) => number === team);
const inMs = (ms: number): string => new Date(Date.now() + ms).toISOString();
const count = async (from: string): Promise<number> =>
  (await query(up.databaseUrl, `SELECT count(*)::int FROM ${from}`))[0].count;

beforeAll(async () => {
  range = await WebRange.start();
  range.passwords = { 1: 'pool-secret', 2: 'pool-secret' };
  const workspace = new Workspace();
  workspace.write('template.docx', 'the template');
  workspace.write('hush.txt', 'hush-bytes');
  const rubric = [
    { name: 'Complete', points: 60 },
    { name: 'Clear', points: 40 },
  ];
  up = await Up.start(
    {
      name: 'Whole',
      rounds: { interval: 1, timeout: 20, paused: true },
      pools: { staff: [{ username: 'alice', password: 'pool-secret' }] },
      teams: [1, 2, 3].map((number) => ({ number, info: { serial: `Key-${number}` } })),
      services: [range.service('web')],
      injects: [
        {
          name: 'policy',
          title: 'A policy',
          text: '**One** page',
          files: ['./template.docx'],
          due: '1h',
          rubric,
        },
        { name: 'serial', due: '2h', points: 10, answers: ['{info.serial}'], attempts: 3 },
        { name: 'visit', category: 'usability', submit: false, points: 20, teams: [1] },
        {
          name: 'hush',
          title: 'hush-title',
          text: 'hush-text',
          category: 'hush-category',
          files: ['./hush.txt'],
          opens: '9h',
          points: 70,
        },
      ],
      findings: { outcomes: { root: 100, user: 25 }, refund: 0.5 },
      flags: [{ name: 'database', points: 75 }],
    },
    { workspace },
  );
  [staff, nobody] = [new Actor(up), new Actor(up, null)];
  [judge, red, agent] = await Promise.all(['judge', 'red', 'agent'].map((role) => Actor.of(up, role)));
  [one, two] = await Promise.all([1, 2].map((team) => Actor.of(up, 'blue', team)));
});
afterAll(() => Promise.all([up?.remove(), range?.stop()]));

describe('an inject', () => {
  test('opens with the first round, for its teams, and its clock stands still in a pause', async () => {
    expect(await one.json('GET /teams/1/injects')).toEqual({ injects: [] });
    await up.playRound();
    const names = async (actor: Actor, team: number): Promise<string[]> =>
      (await actor.json(`GET /teams/${team}/injects`)).injects.map(({ name }: any) => name);
    expect([await names(one, 1), await names(two, 2)]).toEqual([
      ['policy', 'serial', 'visit'],
      ['policy', 'serial'],
    ]);
    const policy = await injectOf(one, 1, 'policy');
    expect(policy).toMatchObject({
      text: '**One** page',
      held: true,
      grade: null,
      submissions: [],
      closes: policy.due,
    });
    expect(String(await bytesAt(one, policy.files[0].url))).toBe('the template');
    const later = await until('the due time to move', async () => {
      const again = await injectOf(one, 1, 'policy');
      return Date.parse(again.due) > Date.parse(policy.due) + 200 && again;
    });
    expect(Math.abs(later.dueInMs - policy.dueInMs)).toBeLessThanOrEqual(1);
  });

  test('gives a receipt, keeps each version, and sends a file only as a download to its team and to judges', async () => {
    await one.send(submissionsTo(1, 'policy'), { text: 'draft', files: [['a.txt', 'first']] });
    const files: Parts[string] = [
      ['../Prüfung "1".html', paper],
      ['empty', ''],
      ['CON.txt', 'x'],
      ['con.TXT', 'y'],
    ];
    const { status, json } = await one.send(submissionsTo(1, 'policy'), { text: 'final\nwords', files });
    expect([status, json.late, json.text]).toEqual([201, false, 'final\nwords']);
    expect(json.files[0]).toMatchObject({
      name: 'Prüfung "1".html',
      size: paper.length,
      sha256: sha256(paper),
    });
    const { url } = json.files[0];
    expect(sha256(await bytesAt(judge, url))).toBe(sha256(paper));
    expect(await bytesAt(one, json.files[1].url)).toHaveLength(0);
    expect(Object.fromEntries((await one.download(url)).headers)).toMatchObject({
      'content-type': 'application/octet-stream',
      'content-disposition': expect.stringMatching(/^attachment;/),
      'x-content-type-options': 'nosniff',
    });
    const statuses = [
      two.download(url),
      two.download(url.replace('teams/1', 'teams/2')),
      red.download(url),
      nobody.download(url),
    ];
    expect((await Promise.all(statuses)).map((reply) => reply.status)).toEqual([403, 404, 403, 401]);
    expect((await injectOf(one, 1, 'policy')).submissions.map(({ text }: any) => text)).toEqual([
      'draft',
      'final\nwords',
    ]);
  });

  test.runIf(needs('python3'))('comes as an archive with a folder for each team', async () => {
    const archive = up.workspace.write(
      'all.zip',
      await bytesAt(judge, '/api/v1/injects/policy/submissions.zip'),
    );
    const script =
      'import sys, zipfile; z = zipfile.ZipFile(sys.argv[1]); [print(ascii(n), len(z.read(n))) for n in z.namelist()]';
    expect(
      String(execFileSync('python3', ['-c', script, archive]))
        .trim()
        .split('\n'),
    ).toEqual([
      "'team-1/earlier/1/submitted-text.txt' 5",
      "'team-1/earlier/1/a.txt' 5",
      "'team-1/submitted-text.txt' 11",
      "'team-1/Pr\\xfcfung _1_.html' 600000",
      "'team-1/empty' 0",
      "'team-1/_CON.txt' 1",
      "'team-1/_con (2).TXT' 1",
    ]);
  });

  test.each<[string, number, Parts]>([
    ['nothing', 400, { text: ' ' }],
    ['an unknown field', 400, { txet: 'a', files: [['a', 'a']] }],
    ['a file in another field', 400, { text: [['a', 'a']] }],
    ['a NUL', 400, { text: 'a\0', files: [['a', 'a']] }],
    ['too much text', 413, { text: 'a'.repeat(500_000) }],
    ['21 files', 413, { files: Array.from({ length: 21 }, () => ['a', 'a']) }],
    [
      'a file a byte over 50 MiB',
      413,
      {
        files: [
          ['a', 'a'],
          ['b', Buffer.alloc(50 * 2 ** 20 + 1)],
        ],
      },
    ],
  ])('refuses %s with %i, and keeps none of it', async (_, status, parts) => {
    expect((await two.send(submissionsTo(2, 'policy'), parts)).status).toBe(status);
    expect((await injectOf(two, 2, 'policy')).submissions).toEqual([]);
    await until('its files to go', async () => (await count(`files WHERE holder = 'team 2'`)) === 0);
  });

  test('refuses a team past its 1 GiB, and drops an upload that breaks off', async () => {
    await query(
      up.databaseUrl,
      `INSERT INTO files (holder, size, sha256) VALUES ('team 2', ${2 ** 30 - 10}, 'filler')`,
    );
    expect((await two.send(submissionsTo(2, 'policy'), { files: [['a', 'eleven bytes']] })).status).toBe(413);
    await query(up.databaseUrl, `DELETE FROM files WHERE sha256 = 'filler'`);
    const { body } = two.beginUpload(submissionsTo(2, 'policy'), 'cut');
    body.write(paper);
    await until(
      'a piece',
      async () => (await count(`file_chunks JOIN files ON id = file AND holder = 'team 2'`)) > 0,
    );
    body.destroy();
    await until('its pieces to go', async () => (await count(`files WHERE holder = 'team 2'`)) === 0);
  });

  test('counts an upload from when it began, holds up no other request, and is late or closed after', async () => {
    const memo = { title: 'Memo', opens: inMs(-60_000), points: 50, late: 0.5 };
    await staff.json('POST /injects', { name: 'memo', ...memo, due: inMs(3_600_000) });
    const slow = [1, 2, 3].map(() => one.beginUpload(submissionsTo(1, 'memo'), 'slow'));
    for (const { body } of slow) body.write('some');
    await until('the uploads to begin', async () => (await count('files WHERE sha256 IS NULL')) === 3);
    expect((await one.call('GET /teams/1')).status).toBe(200);
    const due = inMs(0);
    await staff.json('PUT /injects/memo', { ...memo, due, closes: inMs(3_600_000) });
    expect((await two.send(submissionsTo(2, 'memo'), { text: 'sorry' })).json.late).toBe(true);
    await staff.json('PUT /injects/memo', { ...memo, due });
    expect((await two.send(submissionsTo(2, 'memo'), { text: 'again' })).status).toBe(409);
    for (const { finish, reply } of slow) {
      finish();
      expect(await reply).toMatchObject({ status: 201, json: { late: false } });
    }
  });

  test('loses points for lateness, until staff give that team more time', async () => {
    expect(await judge.json('PUT /teams/2/injects/memo/grade', { scores: { Points: 40 } })).toMatchObject({
      points: 20,
      late: true,
    });
    expect((await rowOf(2)).categories.injects).toBe(20);
    await staff.json('PUT /teams/2/injects/memo/extension', { by: '30m' });
    expect((await rowOf(2)).categories.injects).toBe(40);
    expect((await one.send(submissionsTo(1, 'memo'), { text: 'more' })).status).toBe(409);
  });

  test("gives a right answer full points at once, if it is the team's own and its last", async () => {
    const answer = async (text: string): Promise<number | undefined> => {
      expect((await one.send(submissionsTo(1, 'serial'), { text })).status).toBe(201);
      return (await injectOf(judge, 1, 'serial')).grade?.points;
    };
    expect([await answer(' kEY-1 '), await answer('key-2'), await answer('KEY-1')]).toEqual([
      10,
      undefined,
      10,
    ]);
    const tries = await Promise.all(
      [1, 2, 3, 4, 5].map(() => two.send(submissionsTo(2, 'serial'), { text: 'a guess' })),
    );
    expect(tries.map(({ status }) => status).sort()).toEqual([201, 201, 201, 409, 409]);
  });

  test('is graded within its rubric, and no judge replaces a grade or a version unseen', async () => {
    const grade = (body: object): ReturnType<Actor['call']> =>
      judge.call('PUT /teams/1/injects/policy/grade', body);
    for (const scores of [
      { Complete: 61, Clear: 0 },
      { Complete: -1, Clear: 0 },
      { Complete: 1 },
      { Complete: 1, Clear: 1, Kind: 1 },
    ])
      expect((await grade({ scores })).status).toBe(400);
    const both = await Promise.all(
      [10, 20].map((Clear) => grade({ scores: { Complete: 30, Clear }, replaces: null })),
    );
    expect(both.map(({ status }) => status).sort()).toEqual([200, 409]);
    expect((await grade({ scores: { Complete: 1, Clear: 1 }, submission: 1 })).status).toBe(409);
    await grade({ scores: { Complete: 50, Clear: 30.5 }, comment: 'hush-comment' });
    expect((await judge.json('GET /teams/1/injects/policy/grades')).grades).toMatchObject([
      { points: 80.5 },
      { scores: { Complete: 30 } },
    ]);
    await judge.json('PUT /teams/1/injects/visit/grade', { scores: { Points: 15 } });
    expect((await one.send(submissionsTo(1, 'visit'), { text: 'a' })).status).toBe(409);
    expect((await judge.json('GET /injects')).injects).toMatchObject([
      { name: 'policy', submitted: [1], graded: [1] },
      { name: 'serial', submitted: [1, 2], graded: [1] },
      { name: 'visit', teams: [1], graded: [1] },
      { name: 'hush', opened: false },
      { name: 'memo', graded: [2] },
    ]);
  });

  test("from the dashboard is held to the file's rules", async () => {
    const refusal = async (inject: object): Promise<string> =>
      (await staff.call('POST /injects', { name: 'new', ...inject })).json.error;
    expect(await refusal({})).toBe('The inject needs "points" or a "rubric".');
    expect(await refusal({ points: 1, opens: '9m', due: '5m' })).toMatch(/^due must be after "opens"/);
    expect(await refusal({ points: 1, name: 'memo' })).toMatch(/already/);
    expect(
      await refusal({ points: 1, files: [{ name: 'a', size: 600_000, sha256: sha256(paper) }] }),
    ).toMatch(/not stored/);
  });
});

describe('the red team', () => {
  let findings: { id: number; team: number }[];
  const net = async (): Promise<number> => (await rowOf(1)).categories.findings;

  test('files one finding for many teams, which costs only once it is approved', async () => {
    for (const wrong of [
      { teams: [1, 9], outcomes: ['root'] },
      { teams: [1], outcomes: ['toString'] },
    ])
      expect((await red.call('POST /findings', { ...wrong, text: 'a' })).status).toBe(400);
    const form = {
      teams: '1, 2',
      outcomes: '["root","user"]',
      host: 'hush-host-{team}-{info.serial}',
      text: 'red-words',
    };
    ({ findings } = (await red.send('/findings', { ...form, files: [['proof.png', 'proof']] })).json);
    expect([findings.map(({ team }) => team), await net()]).toEqual([[1, 2], 0]);
    const decided = await judge.json(`POST /findings/${findings[0].id}/decision`, { approve: true });
    expect([await net(), String(await bytesAt(red, decided.files[0].url))]).toEqual([-125, 'proof']);
    expect((await red.json('GET /findings')).findings).toMatchObject([
      { decision: null, host: 'hush-host-2-{info.serial}' },
      { decision: { points: 125 } },
    ]);
  });

  test('loses some of it to incident reports, never more than it cost, and the refunds go with it', async () => {
    const decide = (id: number, body: object): ReturnType<Actor['call']> =>
      judge.call(`POST /incidents/${id}/decision`, body);
    const first = await one.json('POST /teams/1/incidents', {
      text: 'blue-words',
      detectedAt: '2027-01-01T10:00:00+01:00',
    });
    const second = (
      await one.send('/teams/1/incidents', { text: 'blue-words', host: '', files: [['auth.log', 'log']] })
    ).json;
    expect((await decide(first.id, { finding: findings[1].id })).status).toBe(400);
    const finding = findings[0].id;
    await decide(first.id, { finding, comment: 'hush-comment' });
    expect(await net()).toBe(-62.5);
    await decide(second.id, { finding, refund: 1 });
    expect(await net()).toBe(0);
    await decide(second.id, { finding: null });
    await judge.json(`POST /findings/${finding}/decision`, { approve: false });
    expect(await net()).toBe(0);
    await judge.json(`POST /findings/${finding}/decision`, { approve: true, points: 40 });
    expect(await net()).toBe(-20);
  });

  test('captures a flag once, and may not guess for long', async () => {
    const { flags } = await staff.json('GET /flags');
    expect(new Set(flags.map(({ value }: any) => value)).size).toBe(3);
    expect((await staff.call('GET /flags.csv')).text).toContain(`3,database,${flags[2].value}`);
    const capture = async (value: string): Promise<number> =>
      (await red.call('POST /flags/captures', { value })).status;
    expect((await Promise.all([capture(flags[2].value), capture(` ${flags[2].value}\n`)])).sort()).toEqual([
      201, 409,
    ]);
    expect((await rowOf(3)).total).toBe(-75);
    expect(new Set(await Promise.all(Array.from({ length: 40 }, () => capture('flag{no}'))))).toEqual(
      new Set([404, 429]),
    );
  });
});

test('an announcement reaches its audience, at its time, and only their streams stir', async () => {
  const streams = await Promise.all(
    [one, two, nobody].map(({ token }) =>
      listenTo(up, token ? '/live/stream' : '/stream', token ?? undefined),
    ),
  );
  const announce = (title: string, audience: unknown, more = {}): Promise<any> =>
    judge.json('POST /announcements', { title, text: 'Read this', audience, ...more });
  // Whatever came before has gone out once the public has heard of this.
  await announce('all', 'public', { pinned: true });
  await until('the first news', () => streams.every(({ text }) => text.includes('event: news')));
  for (const stream of streams) stream.text = '';
  await announce('hush-later', 'public', { at: inMs(3_600_000) });
  await judge.json('PUT /teams/2/injects/serial/grade', { scores: { Points: 1 } });
  await announce('one', [1], { at: inMs(1000) });
  await until('the news', () => streams[0].text.includes('event: news'));
  expect(streams.slice(1).map(({ text }) => text.includes('event:'))).toEqual([false, false]);
  for (const stream of streams) stream.close();

  await announce('blue', 'blue');
  await announce('red', 'red');
  await judge.json(`DELETE /announcements/${(await announce('mistake', 'public')).id}`);
  const titles = async (actor: Actor): Promise<string> =>
    (await actor.json('GET /announcements')).announcements.map(({ title }: any) => title).join(' ');
  expect(await Promise.all([nobody, one, two, red, judge].map(titles))).toEqual([
    'all',
    'all blue one',
    'all blue',
    'all red',
    'all red blue one',
  ]);
});

test("an inject opens at its time with nobody's help, and only its team's stream stirs", async () => {
  const streams = await Promise.all([one, two, red].map(({ token }) => listenTo(up, '/live/stream', token!)));
  await judge.json('POST /announcements', { title: 'first', audience: 'public' });
  await until('the first news', () => streams.every(({ text }) => text.includes('event: news')));
  for (const stream of streams) stream.text = '';
  await staff.json('POST /injects', { name: 'timed', points: 0, teams: [2], opens: inMs(1000) });
  await until('the news', () => streams[1].text.includes('event: news'));
  expect((await injectOf(two, 2, 'timed')).title).toBe('timed');
  expect((await one.call('GET /teams/1/injects/timed')).status).toBe(404);
  expect(streams.map(({ text }) => text.includes('event: news'))).toEqual([false, true, false]);
  for (const stream of streams) stream.close();
  await staff.json('DELETE /injects/timed');
});

test('no route tells anyone more than their role may know', async () => {
  const { paths } = await nobody.json('GET /openapi.json');
  const secrets = [
    'hush-title',
    'hush-text',
    'hush-category',
    'hush-bytes',
    'hush-later',
    'hush-comment',
    'hush-host',
    'Key-1',
    '80.5',
    'red-words',
    'blue-words',
    'final',
    'pool-secret',
    (await staff.json('GET /flags')).flags[0].value,
  ];
  const routes = Object.keys(paths).filter(
    (path) => paths[path].get && path.startsWith('/api/v1') && !/openapi|sign-in|oidc/.test(path),
  );
  async function learnedBy(actor: Actor): Promise<string[]> {
    const urls = routes.flatMap((path) =>
      ['hush', 'serial', 'policy'].map((inject) => path.replace('{inject}', inject).replace(/\{\w+\}/g, '1')),
    );
    let read = '';
    for (const url of [...new Set(urls), '/announcements?scheduled=true'])
      read += (await actor.call(`GET ${url}`)).text;
    // Times hold every short run of digits.
    read = read.replace(/\d\d:\d\d:[\d.]+/g, '');
    return secrets.filter((secret) => read.includes(secret));
  }
  expect(await Promise.all([nobody, agent, two, one, red, judge, staff].map(learnedBy))).toEqual([
    [],
    [],
    [],
    ['blue-words', 'final'],
    ['hush-host', 'red-words'],
    secrets.slice(0, -2),
    secrets,
  ]);
  for (const route of [
    'GET /teams/1/injects/NAME',
    'POST /teams/1/injects/NAME/submissions',
    'GET /injects/NAME/files/1',
  ]) {
    const [hidden, absent] = await Promise.all(
      ['hush', 'husk'].map((name) => one.call(route.replace('NAME', name))),
    );
    expect([hidden.status, hidden.text]).toEqual([404, absent.text]);
  }
});

test('withheld points count only for staff and judges, and once released are lines of the statement', async () => {
  const { points } = await rowOf(1);
  const seenByTeam = async (): Promise<number[]> => [
    (await rowOf(1, '/scoreboard')).total,
    (await nobody.json('GET /scoreboard/history')).teams[0].totals.at(-1),
    (await one.json('GET /teams/1')).total,
    (await one.json('GET /teams/1/statement')).total,
  ];
  expect(await seenByTeam()).toEqual(Array(4).fill(points));
  expect(await rowOf(1, '/export/standings.json')).toMatchObject({
    total: points + 85.5,
    categories: { injects: 90.5, usability: 15, findings: -20 },
  });
  await staff.json('PATCH /board', { grades: true });
  expect(await seenByTeam()).toEqual(Array(4).fill(points + 85.5));
  const { lines } = await one.json('GET /teams/1/statement');
  expect(
    lines
      .filter(({ kind }: any) => kind !== 'service')
      .map(({ kind, points }: any) => `${kind} ${points}`)
      .sort(),
  ).toEqual(['finding -40', 'inject 10', 'inject 15', 'inject 80.5', 'refund 20']);
  expect((await injectOf(one, 1, 'policy')).grade).toMatchObject({ points: 80.5, comment: 'hush-comment' });
});

test('weights scale a category against the services, and an opening changes what is possible', async () => {
  const { yaml } = await staff.json('GET /competition/config');
  await staff.json('PUT /competition/config', {
    yaml: `${yaml}weights: { services: 40, injects: 80, usability: 20, hush-category: 5 }\n`,
  });
  const possible = 10 * (await up.scoreboard()).round;
  const scaled = (earned: number, of: number, weight: number): unknown =>
    expect.closeTo((earned / of) * possible * (weight / 40), 1);
  expect((await rowOf(1)).categories).toEqual({
    injects: scaled(90.5, 160, 80),
    usability: scaled(15, 20, 20),
    findings: -20,
  });
  await staff.json('POST /injects/hush/open');
  expect((await rowOf(1, '/scoreboard')).categories['hush-category']).toBe(0);
  expect(String(await bytesAt(one, '/api/v1/injects/hush/files/1'))).toBe('hush-bytes');
});

test('all of it is in the exports and the audit log', async () => {
  for (const [subject, text] of Object.entries({
    grades: '80.5',
    submissions: sha256(paper),
    findings: 'red-words',
    incidents: 'blue-words',
    announcements: 'mistake',
  })) {
    expect((await staff.call(`GET /export/${subject}.csv`)).text).toContain(text);
    expect(JSON.stringify((await staff.json(`GET /export/${subject}.json`))[subject])).toContain(text);
  }
  const actions = (await query(up.databaseUrl, 'SELECT DISTINCT action FROM audit')).map(
    ({ action }) => action,
  );
  expect(actions).toEqual(
    expect.arrayContaining([
      'inject.submit',
      'inject.grade',
      'inject.extend',
      'inject.open',
      'finding.file',
      'finding.decide',
      'flag.capture',
      'incident.report',
      'incident.decide',
      'announcement.make',
    ]),
  );
});

test('kill -9 keeps what had a receipt and none of what had not, and so does a backup', async () => {
  const { json: receipt } = await two.send(submissionsTo(2, 'policy'), { files: [['kept', paper]] });
  const cut = two.beginUpload(submissionsTo(2, 'policy'), 'cut');
  cut.body.write(paper);
  await until(
    'a piece',
    async () => (await count('file_chunks JOIN files ON id = file AND sha256 IS NULL')) > 0,
  );
  const before = [await staff.json('GET /flags'), await rowOf(1)];
  await up.process.stop('SIGKILL');
  expect((await cut.reply).status).toBe(0);

  async function checkWhole(): Promise<void> {
    expect((await injectOf(staff, 2, 'policy')).submissions).toEqual([receipt]);
    expect(sha256(await bytesAt(staff, receipt.files[0].url))).toBe(sha256(paper));
    expect([await staff.json('GET /flags'), await rowOf(1)]).toEqual(before);
  }
  await up.launch();
  await checkWhole();
  const backup = up.workspace.path('event.backup');
  expect((await up.command('backup', backup)).code).toBe(0);
  await up.process.stop();
  rmSync(up.data, { recursive: true });
  expect((await roundcall(['restore', backup, '--data', up.data])).code).toBe(0);
  await up.launch();
  await checkWhole();
  expect((await up.command('verify')).code).toBe(0);
}, 180_000);

test('verify names a changed grade, a removed report and a changed file', async () => {
  await query(
    up.databaseUrl,
    `UPDATE decisions SET detail = jsonb_set(detail, '{scores,Points}', '5000') WHERE id = 1;
     DELETE FROM incidents WHERE id = 2; UPDATE file_chunks SET bytes = 'First' WHERE bytes = 'first'`,
  );
  const { code, stdout } = await up.command('verify');
  expect(code).toBe(1);
  for (const line of [
    'Decision 1 was changed.',
    'Incident report 2 was removed.',
    'The file "a.txt" of submission 1',
  ])
    expect(stdout).toContain(line);
});

test('a reset clears it all, and the planted flags still hold', async () => {
  const flags = await staff.json('GET /flags');
  await staff.json('POST /competition/reset', { confirm: 'Whole' });
  expect((await staff.json('GET /teams/1/injects')).injects).toMatchObject([
    { name: 'memo', submissions: [], grade: null },
  ]);
  expect([
    (await rowOf(1)).total,
    (await staff.json('GET /findings')).findings,
    await staff.json('GET /flags'),
  ]).toEqual([0, [], flags]);
  expect((await up.command('verify')).code).toBe(0);
});

test('without the keys, a total is service points and adjustments, whether or not grades are released', async () => {
  const { weights, injects, findings, flags, ...plain } = parse(
    (await staff.json('GET /competition/config')).yaml,
  );
  await staff.json('PUT /competition/config', { yaml: stringify(plain) });
  await up.playRound();
  await staff.json('POST /adjustments', { team: 1, points: 2.5, reason: 'Good manners' });
  const points = 10 * (await up.scoreboard()).round;
  for (const grades of [true, false]) {
    await staff.json('PATCH /board', { grades });
    const { total, categories } = await rowOf(1, '/scoreboard');
    expect([total, categories]).toEqual([points + 2.5, {}]);
    const { lines } = await one.json('GET /teams/1/statement');
    expect(lines.map(({ kind }: any) => kind).sort()).toEqual(['adjustment', 'service']);
  }
});
