import { readFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { testCheck } from '@roundcall/core';
import { expect, test, vi } from 'vitest';
import { listen } from '../../../../test/lab/listen.js';
import { Script } from './script.js';

const run = (code: string, options: object = {}, more: object = {}) =>
  testCheck(Script, {
    options: { command: [process.execPath, '-e', code], ...options },
    timeoutMs: 20_000,
    ...more,
  });

test('gives the program its values, and none of the worker’s', async ({ onTestFinished }) => {
  vi.stubEnv('ROUNDCALL_SECRET', 'not for scripts');
  onTestFinished(() => void vi.unstubAllEnvs());
  const code = `const { env } = process; console.log([env.ROUNDCALL_CHECK_HOST, env.ROUNDCALL_CHECK_PORT, env.ROUNDCALL_CHECK_TEAM, env.ROUNDCALL_CHECK_PASSWORD, env.ROUNDCALL_SECRET].join())`;
  const result = await run(
    code,
    { contains: '127.0.0.1,81,1,$(id) x,\n' },
    { port: 81, username: 'alice', password: '$(id) x' },
  );
  expect(result.error).toBeNull();
});

test('passes arguments as they are', async () => {
  expect(
    (await testCheck(Script, { options: { command: ['echo', '$HOME; *'], contains: '$HOME; *' } })).status,
  ).toBe('up');
});

test('reports the exit code and the complaint, without the password', async () => {
  const code = 'console.error("no entry with", process.env.ROUNDCALL_CHECK_PASSWORD); process.exit(3)';
  expect((await run(code, {}, { username: 'alice', password: 'wonderland' })).error).toBe(
    'The check exited with 3: "no entry with ***".',
  );
});

test('judges only the first maxBytes', async () => {
  const code = 'console.log("first" + "x".repeat(1e6) + "last")';
  expect((await run(code, { contains: 'first', maxBytes: 100 })).error).toBeNull();
  expect((await run(code, { contains: 'last', maxBytes: 100 })).error).toMatch(/in its first 100 bytes/);
});

test.each(['/nonexistent/check', import.meta.filename])('is void when %s cannot be run', async (program) => {
  expect((await testCheck(Script, { options: { command: [program] } })).status).toBe('void');
});

test.runIf(process.platform === 'linux')('kills what the program started', async () => {
  let pid = '';
  const port = await listen(
    createServer((socket) => socket.on('data', (data) => socket.end((pid = String(data))))),
  );
  const code = `const child = require('child_process').spawn('sleep', ['60'], { stdio: 'inherit' });
    require('net').connect(${port}, '127.0.0.1').on('data', () => process.exit()).write(String(child.pid))`;
  expect((await run(code)).status).toBe('up');
  const state = () => {
    try {
      return readFileSync(`/proc/${pid}/stat`, 'utf8').split(' ')[2];
    } catch {
      return 'gone';
    }
  };
  expect(pid).toMatch(/^\d+$/);
  await expect.poll(state).toMatch(/gone|Z/);
});
