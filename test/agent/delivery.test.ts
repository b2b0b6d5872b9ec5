import { readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { findListener } from '@roundcall/monitoring/detection';
import { Cluster } from '../engine/engine.js';
import { needs } from '../lab/needs.js';
import { startNginx } from '../lab/nginx.js';
import { startOpenSsh } from '../lab/openssh.js';
import type { LabServer } from '../lab/server.js';
import { MetricsClient } from '../metrics/metrics-client.js';
import { agentFolder, checkThat, oneInstance } from './agent-folder.js';

const portOf = (url: string) => Number(new URL(url).port);
const pidOn = (port: number) => findListener(port, '/proc')!.process!.pid;

describe.runIf(needs('redis-server', 'nginx'))('with a real API, PostgreSQL, Redis and nginx', () => {
  let cluster: Cluster, nginx: LabServer, env: Record<string, string>;

  const api = () => new MetricsClient(cluster.url);
  const valuesOf = (name: string, hostname: string, more = {}) =>
    api().values(name, { dimensions: `hostname:${hostname}`, ...more });

  beforeAll(async () => {
    nginx = await startNginx({ files: { health: 'ok' } });
    const plugin = resolve('examples/agent/plugin');
    const service = { type: 'agent', host: '127.0.0.1', port: nginx.port, points: 10 };
    cluster = await Cluster.start(
      {
        name: 'Watched',
        rounds: { interval: '1s', timeout: '30s', count: 1 },
        plugins: [plugin],
        teams: [{ number: 1 }],
        services: [
          { ...service, name: 'custom', options: { check: 'health' } },
          {
            ...service,
            name: 'gone',
            options: { check: 'http_check', instance: { url: `http://127.0.0.1:${nginx.port}/team{team}` } },
          },
        ],
      },
      { workers: 1, workerFlags: ['--plugins', plugin] },
    );
    await cluster.closed(1);
    const { token } = await cluster.json('POST', '/tokens', { name: 'watcher', role: 'agent' });
    env = { ROUNDCALL_URL: cluster.url, ROUNDCALL_TOKEN: token };
  });
  afterAll(() => Promise.all([cluster?.remove(), nginx?.remove()]));

  test('setup finds them all, their metrics arrive, and a second setup changes no file', async () => {
    const folder = agentFolder({
      'agent.yaml': 'hostname: found\ncheck_freq: 0.5\nstatsd_port: false\nproc_root: proc',
    });
    const database = new URL(cluster.postgres.url);
    folder.procOf([...[portOf(database.href), cluster.redis.port, nginx.port].map(pidOn), cluster.api.pid]);
    const first = await folder.command('setup');
    expect(first.stdout).toMatch(
      /postgres: found\nredis: found\nnginx: found\nsshd: not found\nroundcall: found/,
    );

    expect(await folder.check('postgres')).toMatchObject({
      code: 1,
      instances: [{ error: expect.stringContaining('wants a password') }],
    });
    const login = `username: ${database.username} # Ours.\n    password: ${database.password}`;
    folder.write('conf.d/postgres.yaml', folder.confD()['postgres.yaml']!.replace(/username: .*/, login));
    const edited = folder.confD();
    expect(await folder.command('setup')).toMatchObject({
      code: 0,
      stdout: expect.stringContaining('No file needs a change.'),
    });
    expect(folder.confD()).toEqual(edited);

    const agent = folder.run([], env);
    const names = [
      'postgresql.commits',
      'redis.net.commands',
      'net.in_bytes_sec',
      'cpu.percent',
      'disk.space_used_perc',
      'process_resident_memory_bytes',
    ];
    for (const name of names) await expect.poll(() => valuesOf(name, 'found')).not.toEqual([]);
    expect(await valuesOf('postgresql.database_size', 'found')).toContainEqual(
      expect.toSatisfy((bytes) => bytes > 1e6),
    );
    expect(await valuesOf('http_status', 'found')).toContain(0);
    for (const service of ['postgres', 'redis', 'nginx', 'roundcall']) {
      expect(await valuesOf('process.pid_count', `found,service:${service}`)).toContain(1);
    }
    await agent.stop();
    expect(folder.status().forwarder).toMatchObject({ refused: 0, dropped: 0 });
  });

  test('everything that was flushed arrives once, through an outage and kill -9', async () => {
    const folder = agentFolder({
      'agent.yaml': 'hostname: steady\ncheck_freq: 0.2\nstatsd_port: false',
      'conf.d/tick.yaml': oneInstance,
      'checks.d/tick.ts': checkThat(
        `const now = Date.now();
        appendFileSync(import.meta.dirname + '/ticks', now + '\\n');
        this.gauge('tick', now, { valueMeta: { note: 'é'.repeat(1000) }, tags: ['odd:a=b, "c" {d}'] });
        this.gauge('tick', NaN, { dimensions: { ['x'.repeat(300)]: 1 } });
        this.gauge('lent', now, { delegatedTenant: 'other' });
        this.event({ msg_title: String(now), msg_text: 'a\\nb' });
        this.serviceCheck('ticking', AgentCheck.WARNING, { message: String(now) });`,
        "import { appendFileSync } from 'node:fs';",
      ),
    });
    const waiting = () =>
      folder
        .buffered()
        .filter(({ name }) => name === 'tick')
        .map(({ value }) => value);
    const first = folder.run([], env);
    await expect.poll(async () => (await valuesOf('tick', 'steady')).length).toBeGreaterThan(2);
    await cluster.api.stop('SIGKILL');
    await expect.poll(() => waiting().length).toBeGreaterThan(3);
    await first.stop('SIGKILL');
    const kept = waiting();
    const second = folder.run([], env);
    await expect.poll(() => waiting().length).toBeGreaterThan(kept.length + 2);
    cluster.api = await cluster.add('api', ['--port', String(portOf(cluster.url))]);
    const backAt = Date.now();
    await expect.poll(() => folder.buffered().filter(({ timestamp }) => timestamp < backAt).length).toBe(0);
    await second.stop();
    expect(folder.status().forwarder).toMatchObject({ refused: 0, dropped: 0 });

    const stored = await valuesOf('tick', 'steady');
    const ran = readFileSync(join(folder.path, 'checks.d/ticks'), 'utf8').trim().split('\n').map(Number);
    expect(stored).toEqual(expect.arrayContaining(kept));
    expect(stored).toEqual(ran.filter((tick) => stored.includes(tick)));
    // Each of the two stops may have come between a run and its flush.
    expect(
      ran.filter((tick) => !stored.includes(tick) && !waiting().includes(tick)).length,
    ).toBeLessThanOrEqual(2);
    const settled = kept.slice(0, -1);
    expect(await valuesOf('lent', 'steady', { tenant_id: 'other' })).toEqual(expect.arrayContaining(settled));
    const events = (await api().list('/api/v1/events')).map((event: any) => Number(event.msg_title));
    const reports = (await api().list('/api/v1/service-checks', { name: 'ticking' })).map((report: any) =>
      Number(report.message),
    );
    for (const ticks of [events, reports]) {
      expect(ticks).toEqual(expect.arrayContaining(settled));
      expect(new Set(ticks).size).toBe(ticks.length);
    }
  });

  test("a worker scores a plugin's check and a built-in one", async () => {
    const results = await cluster.results(1);
    expect(
      Object.fromEntries(results.map(({ service, status }) => [service, status])),
      JSON.stringify(results),
    ).toEqual({ custom: 'up', gone: 'down' });
    expect(results.find(({ service }) => service === 'gone')!.error).toContain('/team1 answered 404');
  });
});

describe.runIf(needs('root', 'sshd', 'unshare'))('with a real sshd', () => {
  test('setup finds it, and its port is up', async () => {
    const sshd = await startOpenSsh();
    onTestFinished(sshd.remove);
    const folder = agentFolder();
    await folder.command('setup', '--detection_plugins', 'sshd', '--proc', folder.procOf([pidOn(sshd.port)]));
    expect((await folder.check('tcp_check')).metrics).toContainEqual(
      expect.objectContaining({
        name: 'tcp_status',
        value: 0,
        dimensions: expect.objectContaining({ port: String(sshd.port), service: 'sshd' }),
      }),
    );
  });
});
