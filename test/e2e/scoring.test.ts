import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { Cluster, Up, type Engine } from '../engine/engine.js';
import { until } from '../engine/processes.js';
import { needs } from '../lab/needs.js';
import { startNginx } from '../lab/nginx.js';
import { startOpenSsh, type OpenSsh } from '../lab/openssh.js';
import type { LabServer } from '../lab/server.js';

const engines = [
  ['a scheduler, an API and two workers on Redis', Cluster.start],
  ['up', Up.start],
] as const;

describe.runIf(needs('root', 'nginx', 'sshd', 'unshare', 'redis-server'))('real nginx and OpenSSH', () => {
  describe.each(engines)('through %s', (_, start) => {
    let webs: LabServer[], ssh: OpenSsh, engine: Engine;

    // `count` stops the rounds at a known number, however slow the machine is.
    const competition = (count: number) => ({
      name: 'Regional',
      rounds: { interval: '1s', timeout: '10s', count },
      sla: { threshold: 2, penalty: 7 },
      pools: { staff: [{ username: 'alice', password: 'wonderland' }] },
      teams: webs.map(({ port }, index) => ({ number: index + 1, overrides: { web: { port } } })),
      services: [
        { name: 'web', type: 'http', host: '127.0.0.1', points: 10.25, options: { contains: 'Welcome' } },
        {
          name: 'shell',
          type: 'ssh',
          host: '127.0.0.1',
          port: ssh.port,
          points: 5,
          credentials: { pool: 'staff' },
          options: { command: 'echo team{team}', contains: 'team{team}' },
        },
      ],
    });
    const playUntil = async (count: number) => {
      const applied = await engine.command(
        'apply',
        engine.workspace.write('competition.yaml', competition(count)),
      );
      expect(applied.stdout).toMatch(new RegExp(`Change rounds.count from \\d to ${count}`));
      return engine.closed(count);
    };

    beforeAll(async () => {
      [ssh, ...webs] = await Promise.all([startOpenSsh(), startNginx(), startNginx()]);
      engine = await start(competition(2));
    });
    afterAll(() => Promise.all([engine, ssh, ...webs].map((part) => part?.remove())));

    test('scores every service up, and equal totals share a rank', async () => {
      const board = await engine.closed(2);
      expect(board).toMatchObject({ name: 'Regional', state: 'ended', round: 2 });
      expect(board.teams.map(({ rank, total }) => [rank, total])).toEqual([
        [1, 30.5],
        [1, 30.5],
      ]);
    });

    test('a stopped server is down with a helpful error, and the stream says that the round closed', async () => {
      await webs[1].stop();
      const stream = (await engine.request('GET', '/stream', { token: null })).body!.pipeThrough(
        new TextDecoderStream(),
      );
      await playUntil(5);
      let events = '';
      for await (const text of stream) if ((events += text).includes('\n\ndata: {"round":5')) break;

      const { results } = await engine.json('GET', '/teams/2/results?service=web&limit=2&before=5');
      expect(results.map(({ round }) => round)).toEqual([4, 3]);
      expect(results[0]).toEqual({
        round: 4,
        team: 2,
        service: 'web',
        status: 'down',
        points: 0,
        error: `127.0.0.1 refused the connection on port ${webs[1].port}.`,
        log: [expect.stringMatching(/: FAIL Team2 : HTTP connect to 127\.0\.0\.1$/)],
        durationMs: expect.any(Number),
        checkedAt: expect.stringMatching(/^\d{4}-.*Z$/),
      });
    });

    test('the totals equal a hand calculation, and verify agrees', async () => {
      await webs[1].start();
      const { teams } = await playUntil(6);
      // Team 1 passes 6 rounds of 15.25. Team 2 loses 3 of 10.25, and 3 in a row hold one penalty of 7.
      expect(teams).toMatchObject([
        { number: 1, rank: 1, points: 91.5, penalties: 0, total: 91.5 },
        {
          number: 2,
          rank: 2,
          points: 60.75,
          penalties: 7,
          total: 53.75,
          services: [{ name: 'web', status: 'up', uptime: 0.5 }, { uptime: 1 }],
        },
      ]);
      expect((await engine.json('GET', '/scoreboard/history')).teams[1].totals).toEqual([
        15.25, 30.5, 35.5, 33.5, 38.5, 53.75,
      ]);
      expect(await engine.command('verify')).toMatchObject({
        code: 0,
        stdout: expect.stringContaining('6 rounds and 24 results'),
      });
    });

    test('the public sees no host or error, and needs a token for results', async () => {
      const board = await (await engine.request('GET', '/scoreboard', { token: null })).text();
      expect(board).not.toMatch(/127\.0\.0\.1|refused|wonderland/);
      for (const token of [null, 'wrong']) {
        expect((await engine.request('GET', '/rounds/1/results', { token })).status).toBe(401);
        expect((await engine.request('POST', '/competition/pause', { token })).status).toBe(401);
      }
      expect((await engine.request('GET', '/rounds/99/results')).status).toBe(404);
      expect((await engine.request('GET', '/teams/1/results?limit=x')).status).toBe(400);
    });

    test('every process serves its probes and metrics', async () => {
      const urls =
        engine instanceof Cluster
          ? await Promise.all(engine.processes.map((part) => part.url()))
          : [engine.url];
      for (const url of urls) {
        expect((await fetch(`${url}/healthz`)).status).toBe(200);
        await until('readiness', async () => (await fetch(`${url}/readyz`)).ok);
        expect(await (await fetch(`${url}/metrics`)).text()).toMatch(/^roundcall_\w+.* \d/m);
      }
    });
  });
});
