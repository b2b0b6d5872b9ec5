import { execFileSync } from 'node:child_process';
import { createSocket } from 'node:dgram';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { statOf } from '@roundcall/monitoring/processes';
import { needs } from '../lab/needs.js';
import { agentFolder, checkThat, oneInstance } from './agent-folder.js';

test('checks that fail in every way show as errors, while the others go on', async () => {
  const failing = {
    throws: ["throw new Error('No luck.');", 'No luck.'],
    hangs: ['await new Promise(() => {});', 'The check timed out after 1 s.'],
    strays: ["void Promise.reject(new Error('Stray.'));", 'left an error unhandled: Stray.'],
    late: ["setTimeout(() => { throw new Error('Late.'); }, 20);", 'left an error unhandled: Late.'],
    spins: ["if (instance.bad) for (;;); this.gauge('sibling', 1);", 'The check timed out after 1 s.'],
    exits: ['process.exit(3);', 'process.exit(3)'],
    waits: [
      "execSync('echo $$ >> ' + import.meta.dirname + '/pids; exec sleep 300');",
      'The check timed out after 1 s.',
    ],
  };
  const folder = agentFolder({
    'agent.yaml': 'check_freq: 0.25\nstatsd_port: false',
    'conf.d/load.yaml': oneInstance,
    'conf.d/tabs.yaml': 'instances:\n\t- {}',
    'checks.d/tabs.ts': '',
    // It blocks its thread for the whole test.
    'conf.d/blocks.yaml': 'instances: [{ check_timeout: 1000 }]',
    'checks.d/blocks.ts': checkThat(
      "this.log.info('Blocking.'); Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);",
    ),
    'conf.d/good.yaml': oneInstance,
    'checks.d/good.ts': checkThat("this.gauge('good', 1); this.log.info('Hello.');"),
  });
  for (const [name, [body]] of Object.entries(failing)) {
    folder.write(`checks.d/${name}.ts`, checkThat(body!, "import { execSync } from 'node:child_process';"));
    const timeout = ['hangs', 'spins', 'waits'].includes(name) ? ', check_timeout: 1' : '';
    folder.write(
      `conf.d/${name}.yaml`,
      `instances: [{ bad: true${timeout} }${name === 'spins' ? ', {}' : ''}]`,
    );
  }
  const agent = folder.run();
  const instancesOf = (name: string) =>
    folder.status().checks.find((check: any) => check.name === name).instances;
  for (const [name, [, error]] of Object.entries(failing))
    await expect.poll(() => instancesOf(name)[0].error).toContain(error);
  const count = (name: string) => folder.buffered().filter((metric) => metric.name === name).length;
  await expect.poll(() => count('sibling')).toBeGreaterThan(3);
  await expect.poll(agent.log).toContain('Blocking.');
  await expect.poll(() => count('good')).toBeGreaterThan(count('good') + 3);

  const { code, stdout } = await folder.command('info');
  expect(code).toBe(0);
  expect(stdout).toMatch(
    /throws\n +-+\n +- instance #0 \[ERROR\]: No luck.\n +- Collected 0 metrics & 0 events/,
  );
  expect(stdout).toMatch(/good\n +-+\n +- instance #0 \[OK\]\n +- Collected 1 metric & 0 events/);
  expect(stdout).toContain('tabs.yaml:2: A tab indents this line');
  expect(instancesOf('spins')[1].status).toBe('OK');
  expect(agent.log()).toContain('"name":"checks.good","msg":"Hello."');

  expect(await agent.stop()).toBe(0);
  expect(count('load.avg_1_min')).toBeGreaterThan(folder.status().loops / 2);
  const children = readFileSync(join(folder.path, 'checks.d/pids'), 'utf8').trim().split('\n');
  await expect.poll(() => children.filter((pid) => statOf(Number(pid), '/proc'))).toEqual([]);
  expect(await folder.command('info')).toMatchObject({
    code: 1,
    stdout: expect.stringContaining('is not running'),
  });
});

test('it runs from outside settings, serves its probes, and loads no server library', async () => {
  const folder = agentFolder({
    'agent.yaml': 'statsd_port: false',
    'conf.d/load.yaml': oneInstance,
    'host/loadavg': '7.5 2 1 1/1 1\n',
    'watch.mjs': `import { createRequire } from 'node:module';
      process.on('exit', () => console.error('Loaded:', JSON.stringify(Object.keys(createRequire(import.meta.url).cache))));`,
  });
  const state = join(folder.path, 'elsewhere');
  const agent = folder.run(['--port', '0'], {
    ROUNDCALL_AGENT_STATE: state,
    ROUNDCALL_AGENT_HOSTNAME: 'node-7',
    ROUNDCALL_AGENT_PROC: join(folder.path, 'host'),
    NODE_OPTIONS: `--import=${join(folder.path, 'watch.mjs')}`,
  });
  await expect
    .poll(() => folder.status(state))
    .toMatchObject({ hostname: 'node-7', forwarder: { waiting: 3 } });
  const { probes } = folder.status(state);
  expect([(await fetch(`${probes}/healthz`)).status, (await fetch(`${probes}/readyz`)).status]).toEqual([
    200, 200,
  ]);
  expect(execFileSync('sh', ['-c', 'cat buffer/*'], { cwd: state, encoding: 'utf8' })).toContain(
    '"value":7.5',
  );

  folder.write('conf.d/prometheus.yaml', `instances: [{ url: "${probes}/metrics" }]`);
  expect((await folder.check('prometheus')).metrics).toContainEqual(
    expect.objectContaining({ name: 'roundcall_agent_items_waiting', value: 3 }),
  );
  expect(await folder.command('run', '--state', state)).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('already runs'),
  });

  await agent.stop();
  const loaded = agent.log().split('Loaded:')[1];
  expect(loaded).toContain('node_modules/pino/');
  expect(loaded).not.toMatch(/node_modules\/(@nestjs|typeorm|bullmq|pg|jiti)\//);
});

describe.runIf(needs('/usr/lib/python3/dist-packages/statsd'))('statsd', () => {
  test("takes every type from Debian's client, and counts what is malformed", async () => {
    const folder = agentFolder({
      'agent.yaml': 'statsd_port: 0\ncheck_freq: 100\nhostname: box\ndimensions: { site: a }',
    });
    const agent = folder.run();
    await expect.poll(() => folder.status().loops).toBe(1);
    const { port } = folder.status().statsd;
    const socket = createSocket('udp4');
    onTestFinished(() => void socket.close());
    for (const packet of ['nonsense', Buffer.from([0xff, 0, 0xfe]), 'bad:x|c\ntagged:1|c|@0.5|#k:v']) {
      await new Promise((sent) => socket.send(packet, port, '127.0.0.1', sent));
    }
    const script = `
import statsd
client = statsd.StatsClient('127.0.0.1', ${port}, prefix='py')
client.incr('hits', 12); client.decr('hits', 2)
client.gauge('level', -5); client.gauge('level', 2, delta=True)
with client.pipeline() as batch:
    for ms in (10, 20, 60): batch.timing('wait', ms)
    for user in 'aba': batch.set('users', user)`;
    execFileSync('/usr/bin/python3', ['-c', script]);
    expect(await agent.stop()).toBe(0);

    expect(folder.status().statsd).toMatchObject({ received: 12, malformed: 3 });
    const metrics = folder.buffered();
    expect(metrics[0]).toMatchObject({ name: 'tagged', dimensions: { hostname: 'box', site: 'a', k: 'v' } });
    const values = Object.fromEntries(metrics.map(({ name, value }) => [name, value]));
    expect(values).toMatchObject({
      'py.level': -3,
      'py.wait.median': 20,
      'py.wait.avg': 30,
      'py.wait.count': 3,
      'py.users': 2,
    });
    // Both are per second, over the same time.
    expect(values['py.hits'] / values.tagged).toBeCloseTo(5);
  });
});
