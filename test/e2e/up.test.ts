import { once } from 'node:events';
import { existsSync, readFileSync, statSync } from 'node:fs';
import { createServer, type AddressInfo } from 'node:net';
import { afterAll, afterEach, describe, expect, test } from 'vitest';
import { Up } from '../engine/engine.js';
import { descendants, isAlive, roundcall, until } from '../engine/processes.js';
import { Workspace } from '../engine/workspace.js';
import { query } from '../lab/embedded-postgres.js';
import { freePort } from '../lab/server.js';

const target = createServer((socket) => socket.on('error', () => undefined).end()).listen(0, '127.0.0.1');
await once(target, 'listening');
const { port } = target.address() as AddressInfo;
const competition = {
  name: 'Cup',
  rounds: { interval: 1, timeout: 5 },
  teams: 2,
  services: [{ name: 'door', type: 'tcp', host: '127.0.0.1', port, points: 3 }],
};

let up: Up;
afterAll(() => target.close());

const postgresPid = () => Number(readFileSync(`${up.data}/postgres/postmaster.pid`, 'utf8').split('\n')[0]);

describe('one data folder', () => {
  afterAll(() => up?.remove());

  test('a second up on it, or on a taken port, is refused clearly', async () => {
    up = await Up.start(competition);
    const file = up.workspace.path('competition.yaml');
    expect(await roundcall(['up', file, '--data', up.data, '--port', '0'])).toMatchObject({
      code: 2,
      stderr: expect.stringContaining(`already running on it (process ${up.process.pid}, ${up.url})`),
    });
    expect(
      await roundcall(['up', file, '--data', up.workspace.path('other'), '--port', String(port)]),
    ).toMatchObject({
      code: 2,
      stderr: expect.stringContaining(`Port ${port} on 127.0.0.1 is already in use`),
    });
  });

  test("it is private, and a worker's account cannot reach the scores", async () => {
    expect(statSync(up.data).mode & 0o077).toBe(0);
    const environs = descendants(up.process.pid).map((pid) => readFileSync(`/proc/${pid}/environ`, 'utf8'));
    const queueUrls = environs.flatMap((environ) => /ROUNDCALL_QUEUE_URL=([^\0]+)/.exec(environ)?.[1] ?? []);
    expect(queueUrls).toHaveLength(1);
    await expect(query(queueUrls[0].replace(/queue$/, 'roundcall'), 'SELECT 1')).rejects.toThrow(
      'permission denied',
    );
  });

  test('a wrong file changes nothing, and a dry run stores nothing', async () => {
    const wrong = up.workspace.write(
      'wrong.yaml',
      'name: Other\nteams: 2\nservices:\n  - name: a\n    tpye: tcp\n',
    );
    expect(await up.command('apply', wrong)).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('wrong.yaml:5: services[0] has no key "tpye"'),
    });
    const renamed = up.workspace.write('renamed.yaml', { ...competition, name: 'Other' });
    expect((await up.command('apply', renamed, '--dry-run')).stdout).toContain(
      'Change name from "Cup" to "Other".',
    );
    expect((await up.scoreboard()).name).toBe('Cup');
  });

  test('after kill -9 no child is left, and the next up has every closed round', async () => {
    const { round } = await up.closed(2);
    const before = await Promise.all([up.results(1), up.results(round)]);
    const children = descendants(up.process.pid);
    await up.process.stop('SIGKILL');
    await up.launch();
    await until('the old children to end', () => !children.some(isAlive));

    expect(await Promise.all([up.results(1), up.results(round)])).toEqual(before);
    const resumed = (await up.scoreboard()).round;
    await up.closed(resumed + 2);
    expect((await up.results(resumed + 2)).map(({ status }) => status)).toEqual(['up', 'up']);
  });

  test('a killed database is started again', async () => {
    const { round } = await up.scoreboard();
    process.kill(postgresPid(), 'SIGKILL');
    await up.closed(round + 3);
    const { teams } = await up.pause();
    expect(teams.map(({ services }) => services[0].uptime)).toEqual([1, 1]);
  });

  test('a removed team is retired with its results', async () => {
    await up.command('apply', up.workspace.write('competition.yaml', { ...competition, teams: 1 }));
    expect((await up.scoreboard()).teams).toHaveLength(1);
    expect((await up.json('GET', '/teams/2/results')).results.length).toBeGreaterThan(2);
  });

  test('SIGTERM stops everything, and a pause outlasts a restart', async () => {
    const children = descendants(up.process.pid);
    expect(await up.process.stop()).toBe(0);
    await until('the children to end', () => !children.some(isAlive), 5000);
    expect(existsSync(`${up.data}/postgres/postmaster.pid`)).toBe(false);
    expect((await up.command('verify')).code).toBe(0);
    await up.launch();
    expect((await up.scoreboard()).state).toBe('paused');
  });

  test('verify finds a changed total', async () => {
    await query(up.databaseUrl, 'UPDATE standings SET points = points + 1 WHERE team = 1');
    expect(await up.command('verify')).toMatchObject({
      code: 1,
      stdout: expect.stringContaining('Team 1, door: the totals hold'),
    });
  });
});

describe('without workers', () => {
  afterEach(() => up?.remove());

  test('every slot is void and none is down', async () => {
    up = await Up.start({ ...competition, rounds: { interval: 1 } }, { flags: ['--workers', '0'] });
    const { teams } = await up.closed(1);
    expect(await up.results(1)).toMatchObject(
      Array(2).fill({
        status: 'void',
        points: 0,
        error: 'No worker judged this slot before the round closed.',
      }),
    );
    expect(teams[0]).toMatchObject({ total: 0, services: [{ status: 'void', uptime: 1 }] });
  });
});

describe('a cluster that cannot start', () => {
  const secret = 's'.repeat(32);

  test('needs its secret', async () => {
    expect(await roundcall(['api'])).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('Set ROUNDCALL_SECRET'),
    });
    expect(await roundcall(['worker'], { env: { ROUNDCALL_SECRET: 'short' } })).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('32 characters or more'),
    });
  });

  test.each([
    ['scheduler', 'The database at postgres://127.0.0.1:PORT/db cannot be reached'],
    ['worker', 'Redis at redis://127.0.0.1:PORT cannot be reached'],
  ])('the %s names the server but not its password', async (part, message) => {
    const closed = await freePort();
    const env = {
      ROUNDCALL_SECRET: secret,
      ROUNDCALL_DATABASE_URL: `postgres://u:hunter2@127.0.0.1:${closed}/db`,
      ROUNDCALL_REDIS_URL: `redis://:hunter2@127.0.0.1:${closed}`,
    };
    const { code, stderr } = await roundcall([part], { env });
    expect([code, stderr]).toEqual([2, expect.stringContaining(message.replace('PORT', String(closed)))]);
    expect(stderr).not.toContain('hunter2');
  });

  test('verify says that a folder holds no competition', async () => {
    const workspace = new Workspace();
    expect(
      await roundcall(['verify', '--data', workspace.dir]).finally(() => workspace.remove()),
    ).toMatchObject({ code: 2, stderr: expect.stringContaining('holds no competition') });
  });
});
