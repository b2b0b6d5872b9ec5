import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { createServer, type RequestListener } from 'node:http';
import { hostname } from 'node:os';
import { join, resolve } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { parse } from 'yaml';
import { testCheck } from '@roundcall/core';
import { importCheck, runCheck } from '@roundcall/monitoring/agent-checks';
import { loadPlugins } from '@roundcall/loader';
import { Agent } from '../../libs/checks/src/agent/agent.js';
import { agentFolder } from './agent-folder.js';

async function serve(answer: RequestListener) {
  const server = createServer(answer);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  return (server.address() as any).port as number;
}

test('the hello check sends 1 for hello.world', async () => {
  const folder = agentFolder({}, { examples: true });
  expect(await folder.check('hello')).toEqual({
    code: 0,
    stderr: '',
    instances: [{ index: 0, status: 'OK', error: null }],
    metrics: [
      {
        name: 'hello.world',
        value: 1,
        timestamp: expect.any(Number),
        dimensions: { hostname: hostname(), room: 'lab' },
      },
    ],
    events: [],
    serviceChecks: [],
  });
  expect((await runCheck('hello', 'examples/agent')).metrics).toMatchObject([
    { name: 'hello.world', value: 1 },
  ]);
});

test('the HTTP check times a page, and sends an event for a timeout or a bad status', async () => {
  const port = await serve(
    ({ url }, response) => url === '/slow' || response.writeHead(url === '/bad' ? 400 : 200).end(),
  );
  const site = `http://127.0.0.1:${port}`;
  const folder = agentFolder({
    'conf.d/http.yaml': `init_config: { default_timeout: 30 }
instances: [{ url: "${site}/" }, { url: "${site}/slow", timeout: 0.2 }, { url: "${site}/bad" }, {}]`,
  });
  const Http: any = await importCheck(resolve('examples/agent/checks.d/http.ts'));
  const [check, [fine, slow, bad, empty]] = Http.fromYaml(join(folder.path, 'conf.d/http.yaml'));
  const event = { event_type: 'http_check', aggregation_key: expect.stringMatching(/^\w{64}$/) };
  expect(check.log.name).toBe('checks.http');

  await check.check(fine);
  expect(check.hasEvents()).toBe(false);
  expect(check.getMetrics()).toMatchObject([
    { name: 'http.response_time', dimensions: { http_check: 'true' } },
  ]);
  await check.check(slow);
  expect(check.getEvents()).toMatchObject([
    { ...event, msg_title: 'URL timeout', msg_text: `${site}/slow timed out after 0.2 seconds.` },
  ]);
  await check.check(empty);
  expect(check.getMetrics()).toEqual([]);
  await check.check(bad);
  expect(check.getEvents()).toMatchObject([
    {
      ...event,
      msg_title: `Invalid response code for ${site}/bad`,
      msg_text: `${site}/bad returned a status of 400`,
    },
  ]);
});

test('the example detection plugin turns the example check on', async () => {
  const folder = agentFolder({}, { examples: true });
  expect((await folder.command('setup', '--detection_plugins', 'Example')).code).toBe(0);
  expect(parse(folder.confD()['example.yaml']!)).toEqual({
    init_config: null,
    instances: [{ name: 'example', dimensions: { example_key: 'example_value' } }],
  });
  const { metrics } = await folder.check('example');
  expect(metrics).toMatchObject([
    { name: 'example.time', dimensions: { example_key: 'example_value', site: 'main-hall' } },
  ]);
  expect(Math.abs(metrics[0].value - Date.now() / 1000)).toBeLessThan(120);
});

test('the docs show the examples as they are', () => {
  const examples = readdirSync('examples/agent', { recursive: true, encoding: 'utf8' })
    .filter((name) => name.endsWith('.ts'))
    .map((name) => readFileSync(join('examples/agent', name), 'utf8'));
  const shown = [...readFileSync('docs/agent-checks.md', 'utf8').matchAll(/```ts\n(.*?)```/gs)].map(
    ([, code]) => code,
  );
  expect(shown.length).toBeGreaterThan(3);
  expect(examples).toEqual(expect.arrayContaining(shown));
});

test('the example plugin lets a competition score the health check', async () => {
  const statuses = [200, 503];
  const port = await serve((_, response) => response.writeHead(statuses.shift()!).end());
  await loadPlugins(['./plugin'], 'examples/agent');
  const judge = () => testCheck(Agent, { port, options: { check: 'health' } });
  expect(await judge()).toMatchObject({ status: 'up' });
  expect(await judge()).toMatchObject({ status: 'down', error: expect.stringContaining('answered 503') });
});

test('the app_stats check maps a JSON document', async () => {
  const port = await serve((_, response) =>
    response.end('{ "pid": 9, "queues": [{ "name": "mail", "depth": 4 }] }'),
  );
  const AppStats: any = await importCheck(resolve('examples/agent/checks.d/app_stats.ts'));
  const [check, [instance]] = AppStats.fromYaml('examples/agent/conf.d/app_stats.yaml.example');
  await check.runCheck({ ...instance, url: `http://127.0.0.1:${port}` });
  expect(check.getMetrics()).toMatchObject([
    { name: 'app.queues_depth', value: 4, dimensions: { queue: 'mail' } },
  ]);
});

test('the wiki plugin watches its process and its API', async () => {
  const folder = agentFolder(
    { 'proc/7/stat': '7 (a) b) S 1', 'proc/7/cmdline': '/opt/wiki-server\0--quiet\0' },
    { examples: true },
  );
  await folder.command('setup', '--detection_plugins', 'wiki', '--proc', join(folder.path, 'proc'));
  const files = folder.confD();
  const dimensions = { service: 'wiki' };
  expect([files['process.yaml'], files['http_check.yaml']].map((text) => parse(text!).instances)).toEqual([
    [{ name: 'wiki-server', search_string: ['wiki-server'], exact_match: false, dimensions }],
    [{ name: 'wiki-api', url: 'http://127.0.0.1:3000/health', match_pattern: 'ok', dimensions }],
  ]);
});
