import { once } from 'node:events';
import { createServer, type Socket } from 'node:net';
import { describe, expect, onTestFinished, test } from 'vitest';
import { testCheck } from '@roundcall/core';
import { AgentCheck, registerAgentCheck, type Instance } from '@roundcall/monitoring/agent-checks';
import { needs } from '../../../../test/lab/needs.js';
import { startNginx } from '../../../../test/lab/nginx.js';
import { freePort, startServer } from '../../../../test/lab/server.js';
import { Agent } from './agent.js';

registerAgentCheck(
  'told',
  class extends AgentCheck {
    async check({ statuses = [], fetches, throws, url }: Instance) {
      for (const status of statuses as (0 | 1 | 2 | 3)[])
        this.serviceCheck(`is${status}`, status, { message: `It is ${status}.` });
      if (fetches) await fetch(String(url));
      if (throws) throw new Error('A bug.');
    }
  },
);
registerAgentCheck(
  'unborn',
  class extends AgentCheck {
    field = JSON.parse('{');
    check() {}
  },
);

test.each([
  [{ instance: { statuses: [0] } }, 'up', 10, null],
  [{ instance: { statuses: [0, 1] } }, 'partial', 5, 'It is 1.'],
  [{ instance: { statuses: [1, 2, 3] } }, 'down', 0, 'It is 2.'],
  [{ instance: { statuses: [2], throws: true } }, 'down', 0, 'It is 2.'],
  [{ instance: { statuses: [0, 2] }, serviceCheck: 'is0' }, 'up', 10, null],
  [{ instance: { fetches: true } }, 'down', 0, 'refused the connection'],
  [{ instance: { statuses: [0, 3] } }, 'void', 0, 'reported UNKNOWN'],
  [{ instance: { statuses: [0], throws: true } }, 'down', 0, 'A bug.'],
  [{}, 'void', 0, 'reported no service check'],
  [{ check: 'tolt' }, 'void', 0, 'no agent check "tolt". Did you mean "told"?'],
  [{ check: 'unborn' }, 'void', 0, 'cannot be created'],
  [{ check: 'tcp_check' }, 'down', 0, 'refused the connection'],
  [{ check: 'tcp_check', instance: { threshold: 3, window: 5 } }, 'down', 0, 'refused the connection'],
  [{ check: 'tcp_check', instance: { port: 'ssh' } }, 'void', 0, 'must be a whole number'],
  [{ check: 'http_check', instance: { match_pattern: '(' } }, 'void', 0, 'must be an RE2 pattern'],
  [{ check: 'prometheus', instance: { mapping: { guages: [] } } }, 'void', 0, 'Did you mean "gauges"?'],
])('%j is %s', async (options, status, points, error) => {
  const result = await testCheck(Agent, {
    points: 10,
    port: await freePort(),
    options: { check: 'told', ...options },
  });
  expect(result).toMatchObject({ status, points, error: error && expect.stringContaining(error) });
});

test.each([
  [{ check: 'http_check', instance: { match_patern: 'a' } }, 'Did you mean "match_pattern"?'],
  [{ check: 'tcp_check', initConfig: { window: 5 } }, 'Each round is judged alone'],
  [{ check: 'tcp_chek' }, 'Did you mean "tcp_check"?'],
  [{ check: 'told', instance: { anything: 1 } }, undefined],
  [{ check: 'http_check', instance: { content_match: 'a', reverse_content_match: true } }, undefined],
])('validate warns of %j: %s', (options, warning) => {
  expect(Agent.lacks(options)).toEqual(warning && expect.stringContaining(warning));
});

test('validate refuses a value that would fail every run, but not a template', () => {
  const problemsWith = (port: string) =>
    Agent.optionsSchema.safeParse({ check: 'tcp_check', instance: { port } }).error?.issues;
  expect(problemsWith('ssh')).toMatchObject([{ path: ['instance', 'port'] }]);
  expect(problemsWith('80{team}')).toBeUndefined();
});

test("a key in another agent's spelling wins over the service's own", async () => {
  const silent = createServer((socket) => socket.on('error', () => {}).resume()).listen(0, '127.0.0.1');
  onTestFinished(() => void silent.close());
  await once(silent, 'listening');
  const { port } = silent.address() as any;
  for (const given of [
    { instance: { socket_timeout: 0.1 } },
    { initConfig: { default_timeout: 0.1 } },
    { instance: { socket_timeout: 0.1 }, initConfig: { timeout: 3 } },
  ])
    expect((await testCheck(Agent, { port, options: { check: 'redis', ...given } })).error).toMatch(
      /within (100 ms|0\.1 s)/,
    );
});

test("a built-in's name cannot be taken", () => {
  expect(() =>
    registerAgentCheck(
      'redis',
      class extends AgentCheck {
        check() {}
      },
    ),
  ).toThrow('already');
});

describe.runIf(needs('nginx'))('against nginx', () => {
  test('a built-in check takes the host and port of the service', async () => {
    const nginx = await startNginx();
    onTestFinished(nginx.remove);
    const judge = (check: string, instance = {}) =>
      testCheck(Agent, { port: nginx.port, options: { check, instance } });
    expect(await judge('tcp_check')).toMatchObject({ status: 'up' });
    expect(await judge('http_check', { match_pattern: 'Wel+come' })).toMatchObject({ status: 'up' });
    expect((await judge('http_check', { match_pattern: 'Bye' })).error).toContain(
      'the page does not match /Bye/',
    );
    expect((await judge('prometheus')).error).toContain('/metrics answered 404');
  });
});

describe.runIf(needs('redis-server'))('against Redis', () => {
  test('the redis check logs in with a password', async () => {
    const redis = await startServer({
      prepare: ({ port }) => [
        'redis-server',
        '--bind',
        '127.0.0.1',
        '--port',
        `${port}`,
        '--requirepass',
        'sésame',
      ],
    });
    onTestFinished(redis.remove);
    const judge = (login = {}) =>
      testCheck(Agent, { port: redis.port, options: { check: 'redis', instance: login } });
    expect(await judge({ password: 'sésame' })).toMatchObject({ status: 'up' });
    expect((await judge({ password: 'wrong' })).error).toContain('Redis refused AUTH');
    expect((await judge()).error).toContain('Redis wants a password');
  });
});

describe.each(['http_check', 'prometheus', 'redis', 'postgres', 'mysql', 'tls'])(
  '%s is down for a server that',
  (check) => {
    const flood = (start: string) => (socket: Socket) => {
      const more = () => socket.write(Buffer.alloc(65_536, 120), (error) => error || more());
      socket.write(Buffer.from(start, 'latin1'), more);
    };
    test.each<[string, (socket: Socket) => unknown]>([
      ['says nothing', () => {}],
      ['hangs up', (socket) => socket.end()],
      ['sends a broken message', (socket) => socket.write('R\0\0\0\x08\0\0\0\x63\r\n')],
      ['announces 2 GB of Redis', flood('$2000000000\r\n')],
      ['announces 2 GB of PostgreSQL', flood('E\x7f\0\0\0')],
    ])('%s', async (_, misbehave) => {
      let open = 0;
      const server = createServer((socket) => {
        open += 1;
        misbehave(
          socket
            .on('error', () => {})
            .on('close', () => (open -= 1))
            .resume(),
        );
      }).listen(0, '127.0.0.1');
      onTestFinished(() => void server.close());
      await once(server, 'listening');
      const { port } = server.address() as any;
      expect(await testCheck(Agent, { port, options: { check, instance: { timeout: 0.2 } } })).toMatchObject({
        status: 'down',
      });
      await expect.poll(() => open, { interval: 10 }).toBe(0);
    });
  },
);
