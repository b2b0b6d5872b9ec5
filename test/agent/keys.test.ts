import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text as readText } from 'node:stream/consumers';
import { afterAll, describe, expect, test } from 'vitest';
import { AgentCheck, builtInCheckNames, readCheckFiles } from '@roundcall/monitoring/agent-checks';
import { ignoredKeys, keysOf } from '@roundcall/agent-checks';
import { docText } from '../metrics/doc-examples.js';
import { agentFolder, checkThat, oneInstance } from './agent-folder.js';
import { runBuiltIn } from './built-in.js';

const { OK, WARNING, CRITICAL } = AgentCheck;
const server = createServer(async (request, response) => {
  const { url, headers } = request;
  if (url === '/echo')
    return void response.end(`${headers['content-type']} ${headers['x-more']} ${await readText(request)}`);
  if (url === '/endless') return void response.write('.');
  response
    .writeHead(url === '/broken' ? 500 : 200)
    .end(url === '/padded' ? `${' '.repeat(5000)}HACKED` : 'HACKED');
});
await once(server.listen(0, '127.0.0.1'), 'listening');
const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
afterAll(() => server.close().closeAllConnections());

describe("Datadog's and Monasca's keys are honoured", () => {
  const reversed = { content_match: 'HACKED', reverse_content_match: true };
  const posting = { method: 'post', data: { a: 1 }, extra_headers: { 'X-More': 'yes' } };

  test.each([
    ['http_check', { url, ...reversed }, CRITICAL, 'matches /HACKED/, which it must not'],
    ['http_check', { url, ...reversed, content_match: 'Other' }, OK, ''],
    [
      'http_check',
      { url: `${url}/padded`, ...reversed, max_bytes: 1000 },
      CRITICAL,
      'longer than 1000 bytes',
    ],
    ['http_check', { url: `${url}/broken`, include_content: 'yes' }, CRITICAL, 'It begins "HACKED"'],
    [
      'http_check',
      { url: `${url}/echo`, ...posting, content_match: '^application/json yes {"a":1}$' },
      OK,
      '',
    ],
    ['http_check', { url: `${url}/endless`, stream: true }, OK, ''],
    ['process', { name: 'zz', pid: process.pid }, OK, ''],
    ['process', { name: 'zz', pid_file: '/no/such.pid' }, CRITICAL, 'the pid in /no/such.pid'],
    ['process', { name: 'zz', username: process.getuid?.() }, OK, ''],
    ['process', { name: 'zz', pid: process.pid, user: 4_000_000 }, CRITICAL, 'No process matches'],
    [
      'process',
      { pid: process.ppid, collect_children: true, thresholds: { critical: [2, Infinity] } },
      OK,
      '',
    ],
    [
      'process',
      { pid: process.pid, thresholds: { critical: [5000, 9000] } },
      CRITICAL,
      'is 1, and should be at least 5000',
    ],
    ['process', { search_string: ['All'], thresholds: { warning: [1, 1] } }, WARNING, 'at most 1'],
  ] as const)('%s with %j', async (name, instance, status, message) => {
    expect((await runBuiltIn(name, instance)).serviceChecks).toMatchObject([
      { status, message: expect.stringContaining(message) },
    ]);
  });

  test('a server is down only once it has failed often enough, and says so once', async () => {
    const { serviceChecks, events } = await runBuiltIn(
      'http_check',
      { url: `${url}/broken`, threshold: 2, window: 3, skip_event: false, service: 'wiki' },
      { times: 3 },
    );
    expect(serviceChecks.map(({ status }) => status)).toEqual([WARNING, CRITICAL, CRITICAL]);
    expect(serviceChecks[0].dimensions).toMatchObject({ service: 'wiki' });
    expect(events).toMatchObject([{ alert_type: 'error' }]);
  });

  test.each([
    ['cpu', { cpu_idle_only: true }, ['cpu.idle_perc']],
    ['disk', { excluded_mountpoint_re: '/' }, []],
    [
      'disk',
      { file_system_include: ['none such'], send_rollup_stats: true },
      ['disk.total_space_mb', 'disk.total_used_space_mb'],
    ],
    [
      'network',
      { use_bits: true, net_bytes_only: true },
      ['net.in_bits_sec', 'net.in_bytes', 'net.out_bits_sec', 'net.out_bytes'],
    ],
    ['network', { collect_connection_state: true, excluded_interface_re: '.' }, ['net.tcp_connections']],
  ] as const)('%s with %j', async (name, instance, names) => {
    const { metrics } = await runBuiltIn(name, instance, { times: 2 });
    expect([...new Set(metrics.map((metric) => metric.name))].sort()).toEqual(names);
  });
});

test.each([
  ['process', { name: 'a', detailed: 'perhaps' }, 'detailed must be true or false'],
  ['process', { name: 'a', thresholds: { critcal: [1, 2] } }, 'thresholds must be like'],
  ['mysql', { server: ['a'] }, 'server must be text'],
] as const)('%s with %j fails, and names the key as it was written', async (name, instance, error) => {
  expect((await runBuiltIn(name, instance)).errors).toEqual([expect.stringContaining(error)]);
});

test.each([
  [{ match_patern: 'a' }, 'Did you mean "match_pattern"?'],
  [{ ca_certs: '/a' }, 'NODE_EXTRA_CA_CERTS'],
  [{ use_keystone: true }, 'as if it were false'],
  [{ match_pattern: 'a', content_match: 'b' }, 'the same as match_pattern'],
  [{ reverse_content_match: true }, 'needs match_pattern'],
  [{ constructor: 1 }, 'no such key'],
])('%j is reported', (instance, reason) => {
  expect(ignoredKeys(keysOf.http_check, instance as never)).toMatchObject([
    { reason: expect.stringContaining(reason) },
  ]);
});

test.each(builtInCheckNames.filter((name) => !['redisdb', 'cert_check'].includes(name)))(
  '%s has an example file, of which nothing is ignored',
  (name) => {
    const file = readCheckFiles([`examples/agent/conf.d/${name}.yaml.example`], (...sections) =>
      ignoredKeys(keysOf[name], ...sections),
    );
    expect([file.instances.length > 0, file.warnings]).toEqual([true, []]);
  },
);

test('the manual names every check, and every key that changes what one does', () => {
  const withoutEffect = ['built_by', 'threads_count', 'use_mount', 'ignore_ssl_warning'];
  const keys = Object.values(keysOf).flatMap((keys) =>
    Object.keys(keys).filter((key) => keys[key].always === undefined),
  );
  const manual = docText('agent');
  expect(
    [...builtInCheckNames, ...keys].filter(
      (name) => !withoutEffect.includes(name) && !new RegExp(`\`${name}[\`:]`).test(manual),
    ),
  ).toEqual([]);
});

test("Datadog's folders are read, and each ignored key is named with its file and line", async () => {
  const folder = agentFolder({
    'agent.yaml': 'statsd_port: false',
    'conf.d/load.d/conf.yaml':
      'init_config:\n  colour: red\ninstances:\n  - tags: [from:conf]\n    tgas: []\nlogs: []\n',
    'conf.d/load.d/more.yml': 'instances: [{ tags: [from:more] }]',
    'conf.d/load.d/conf.yaml.default': 'instances: [{ tags: [from:default] }]',
    'conf.d/load.d/conf.yaml.example': 'instances: [{ tags: [from:example] }]',
    'conf.d/memory.d/conf.yaml.default': oneInstance,
  });
  const { code, stderr, metrics } = await folder.check('load');
  expect([code, [...new Set(metrics.map(({ dimensions }: any) => dimensions.from))]]).toEqual([
    0,
    ['conf', 'more'],
  ]);
  for (const part of [
    'conf.yaml:2: colour is ignored',
    'conf.yaml:5: tgas is ignored. The check has no such key. Did you mean "tags"?',
    'conf.yaml:6: logs is ignored',
  ])
    expect(stderr).toContain(part);
  const agent = folder.run();
  await expect
    .poll(() => folder.status().checks)
    .toMatchObject([{ name: 'load' }, { name: 'memory', metrics: expect.toSatisfy((count) => count > 0) }]);
  expect(agent.log()).toContain('tgas is ignored');
  expect((await folder.command('info')).stdout).toMatch(/\[WARNING\]: .*tgas is ignored/);
});

test("a custom check keeps a name that a built-in one took later, and the sources' call shapes lose nothing", async () => {
  const folder = agentFolder({
    'conf.d/ping.yaml': 'instances: [{ dimensions: { room: lab }, own_key: 1 }]',
    'checks.d/ping.ts': checkThat(`
      this.gauge('monasca', 1, this.setDimensions(null, instance));
      this.gauge('datadog', 1, ['room:lab']);
      this.gauge('keywords', 1, { device_name: 'sda', value_meta: { a: 'b' }, ttl: 5 });
      this.gauge('typo', 1, { dimension: { room: 'lab' } });
      this.gauge('positional', 1, ['room:lab'], 'elsewhere');
      this.serviceCheck('up', 0, { check_run_id: 7, ttl: 6 });
      this.event({ msg_title: 'a', msg_txet: 'b', ttl: 7 });`),
  });
  const { metrics, serviceChecks, events, stderr } = await folder.check('ping');
  expect(metrics).toMatchObject([
    { name: 'monasca', dimensions: { room: 'lab' } },
    { name: 'datadog', dimensions: { room: 'lab' } },
    { name: 'keywords', dimensions: { device: 'sda' }, valueMeta: { a: 'b' }, ttl: 5 },
    { name: 'typo' },
    { name: 'positional', dimensions: { room: 'lab' } },
  ]);
  expect([serviceChecks, events]).toMatchObject([[{ checkRunId: 7, ttl: 6 }], [{ ttl: 7 }]]);
  expect(
    stderr
      .trim()
      .split('\n')
      .map((line: string) => JSON.parse(line).msg),
  ).toEqual([
    expect.stringContaining('"dimension" is ignored'),
    expect.stringContaining('what follows the third argument is ignored'),
    expect.stringContaining('Did you mean "msg_text"?'),
  ]);
});
