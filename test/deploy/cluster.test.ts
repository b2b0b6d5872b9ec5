import { once } from 'node:events';
import { cpSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { parse } from 'yaml';
import { repository, until } from '../engine/processes.js';
import { Workspace } from '../engine/workspace.js';
import { startEmbeddedPostgres, type LabPostgres } from '../lab/embedded-postgres.js';
import { kubectlProgram } from '../lab/kubernetes.js';
import { needs } from '../lab/needs.js';
import { startServer, type LabServer } from '../lab/server.js';
import { podOf, read, render } from './manifests.js';
import { Pod, type Site } from './pod.js';

const guide = read('docs/deploy.md');

describe.runIf(needs(kubectlProgram, 'redis-server'))('processes started from the rendered manifests', () => {
  const workspace = new Workspace();
  const target = createServer(({ url }, response) => response.writeHead(url === '/health' ? 503 : 200).end());
  const pods: Record<string, Pod> = {};
  let postgres: LabPostgres;
  let redis: LabServer;
  let site: Site;
  let token = '';

  async function call(method: string, path: string, body?: object) {
    const reply = await fetch(pods.api!.url + path, {
      method,
      headers: { ...(token && { authorization: `Bearer ${token}` }), 'content-type': 'application/json' },
      body: JSON.stringify(body),
    });
    const text = await reply.text();
    if (!reply.ok) throw new Error(`${path} answered ${reply.status}: ${text}`);
    return text && JSON.parse(text);
  }

  async function start(component: string) {
    const pod = (pods[component] = new Pod(site, component));
    await pod.start();
    await until(`the ${component}`, async () => (await pod.probe('readinessProbe')) === 200);
  }

  beforeAll(async () => {
    await once(target.listen(0, '127.0.0.1'), 'listening');
    cpSync(`${repository}deploy/kubernetes`, workspace.path('kubernetes'), { recursive: true });
    workspace.write(
      'kubernetes/example/competition/competition.yaml',
      read('deploy/kubernetes/example/competition/competition.yaml')
        .replaceAll('127.0.{team}.5', '127.0.0.1')
        .replaceAll('8000', `${(target.address() as AddressInfo).port}`),
    );
    const resources = render(workspace.path('kubernetes/example'));
    const redisArgs: string[] = podOf(resources, 'redis').spec.containers[0].args;
    [postgres, redis] = await Promise.all([
      startEmbeddedPostgres(),
      startServer({
        prepare: ({ port }) => [
          ...redisArgs.map((arg) => arg.replace('$(REDISCLI_AUTH)', 'hunter2')),
          ...['--bind', '127.0.0.1', '--port', `${port}`],
        ],
      }),
    ]);
    const roundcall = {
      secret: 'the-secret-of-the-manifests-0123456789',
      'database-url': postgres.url,
      'redis-url': `redis://:hunter2@127.0.0.1:${redis.port}`,
    };
    site = { resources, workspace, secrets: { roundcall }, addresses: {} };
    await Promise.all(['api', 'scheduler', 'worker'].map(start));

    const toolbox = new Pod(site, 'toolbox');
    const commands = [...guide.matchAll(/^kubectl .*toolbox -- roundcall ((?:apply|admin).*)$/gm)];
    const [applied, admin] = await Promise.all(commands.map(([, args]) => toolbox.exec(...args!.split(' '))));
    expect([applied, admin]).toMatchObject([{ code: 0 }, { code: 0 }]);
    const password = /password:?\s+(\S+)/i.exec(admin!.stdout)![1];
    ({ token } = await call('POST', '/api/v1/login', { username: 'admin', password }));

    site.secrets['roundcall-agent'] = await call('POST', '/api/v1/tokens', { name: 'nodes', role: 'agent' });
    site.addresses['http://roundcall-api'] = pods.api!.url;
    await start('agent');
  }, 180_000);

  afterAll(async () => {
    await Promise.all(Object.values(pods).map((pod) => pod.process.stop('SIGKILL')));
    await Promise.all([postgres?.remove(), redis?.remove()]);
    target.close();
    workspace.remove();
  });

  test('answer each of their probes', async () => {
    for (const pod of Object.values(pods))
      for (const kind of ['startupProbe', 'livenessProbe', 'readinessProbe'] as const)
        expect(await pod.probe(kind)).toBe(200);
  });

  test('score a round with the mounted file and plugin', async () => {
    await call('POST', '/api/v1/competition/resume');
    await expect.poll(async () => (await call('GET', '/api/v1/scoreboard')).round).toBe(1);
    const { results } = await call('GET', '/api/v1/rounds/1/results');
    expect(results).toMatchObject(
      [1, 2].flatMap((team) => [
        { team, service: 'health', status: 'down', error: 'GET /health answered 503.' },
        { team, service: 'web', status: 'up', points: 10 },
      ]),
    );
  });

  test("count that round's backlog, for the autoscaler", async () => {
    const [{ seriesQuery }] = parse(read('deploy/monitoring/prometheus-adapter.yaml')).rules.external;
    const text = await (await fetch(`${pods.scheduler!.url}/metrics`)).text();
    const valueOf = (name: string) => Number(new RegExp(`^${name} (.*)`, 'm').exec(text)?.[1]);
    expect(valueOf('roundcall_backlog_slots')).toBe(0);
    expect(valueOf(seriesQuery)).toBeGreaterThan(0);
    expect(valueOf(seriesQuery)).toBeLessThanOrEqual(4 * valueOf('roundcall_round_duration_seconds_sum'));
  });

  test("report the node's metrics", async () => {
    const series = async () => (await call('GET', '/v2.0/metrics?name=mem.total_mb')).elements;
    await expect.poll(series).toMatchObject([{ dimensions: { hostname: 'node-1' } }]);
  });

  test('export every series that the alerts and the dashboard ask for', async () => {
    const texts = Object.values(pods).map(async ({ url }) => (await fetch(`${url}/metrics`)).text());
    const exported = (await Promise.all(texts)).join('\n').split('\n');
    const queries: string[] = [
      ...parse(read('deploy/monitoring/alerts.yaml')).groups[0].rules,
      ...JSON.parse(read('deploy/monitoring/grafana-dashboard.json')).panels.flatMap(
        (panel: any) => panel.targets,
      ),
    ].map(({ expr }) => expr);
    for (const query of queries) {
      const uses = [...query.matchAll(/(roundcall_\w+)(?:\{(.*?)\})?/g)];
      const grouped = /by \((.*?)\)/.exec(query)?.[1]?.split(', ') ?? [];
      expect(uses, query).not.toEqual([]);
      for (const [index, [, name, matcher = '']] of uses.entries()) {
        const wanted = [matcher, ...(index === 0 ? grouped.map((label) => `${label}="`) : [])];
        const lines = exported.filter((line) => new RegExp(`^${name}[{ ]`).test(line));
        expect(
          lines.some((line) => wanted.every((text) => line.includes(text))),
          `${name} in ${query}`,
        ).toBe(true);
      }
    }
  });

  test('need no secret that the guide does not make', () => {
    const references = site.resources
      .flatMap(({ spec }) => spec?.template?.spec.containers[0].env ?? [])
      .flatMap(({ valueFrom }) => valueFrom?.secretKeyRef ?? []);
    for (const { key, optional } of references)
      expect(guide).toContain(optional ? key : `--from-literal=${key}=`);
  });

  test('stay alive without Redis, with only the pages in service', async () => {
    await redis.stop();
    const probe = (kind: 'livenessProbe' | 'readinessProbe') =>
      Promise.all(['api', 'scheduler', 'worker'].map((name) => pods[name]!.probe(kind)));
    expect(await probe('readinessProbe')).toEqual([200, 503, 503]);
    expect((await fetch(`${pods.api!.url}/readyz`)).status).toBe(503);
    expect(await probe('livenessProbe')).toEqual([200, 200, 200]);
  });

  test('stop cleanly on SIGTERM, even without Redis', async () => {
    expect(await Promise.all(Object.values(pods).map((pod) => pod.process.stop()))).toEqual([0, 0, 0, 0]);
  });
});
