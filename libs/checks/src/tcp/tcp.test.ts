import { testCheck } from '@roundcall/core';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { needs } from '../../../../test/lab/needs.js';
import { startNginx } from '../../../../test/lab/nginx.js';
import { startOpenSsh } from '../../../../test/lab/openssh.js';
import { freePort, type LabServer } from '../../../../test/lab/server.js';
import { Tcp } from './tcp.js';

test('names the port that refused', async () => {
  const port = await freePort();
  expect(await testCheck(Tcp, { port })).toMatchObject({
    status: 'down',
    error: `127.0.0.1 refused the connection on port ${port}.`,
  });
});

test('is void when the source address is not the worker’s', async () => {
  const result = await testCheck(Tcp, {
    host: '::1',
    port: await freePort(),
    sourceAddresses: ['2001:db8::1'],
  });
  expect(result.status).toBe('void');
});

describe.runIf(needs('nginx', 'openssl'))('against nginx', () => {
  let plain: LabServer, secure: LabServer;
  const send = 'GET / HTTP/1.0\r\n\r\n';
  beforeAll(async () => {
    [plain, secure] = await Promise.all([startNginx({ ipv6: true }), startNginx({ tls: true })]);
  });
  afterAll(() => Promise.all([plain.remove(), secure.remove()]));

  test.each(['127.0.0.1', '::1', 'localhost'])('connects to %s', async (host) => {
    expect((await testCheck(Tcp, { host, port: plain.port })).status).toBe('up');
  });

  test('sends and matches over TLS', async () => {
    const options = { send, tls: true, matches: '200 OK[\\s\\S]*Welcome' };
    expect((await testCheck(Tcp, { port: secure.port, options })).status).toBe('up');
  });

  test('says what the reply lacks', async () => {
    const result = await testCheck(Tcp, { port: plain.port, options: { send, contains: 'Goodbye' } });
    expect(result.error).toMatch(/its reply does not contain "Goodbye"\.$/);
  });

  test('says when the port does not speak TLS', async () => {
    expect((await testCheck(Tcp, { port: plain.port, options: { tls: true } })).error).toMatch(
      /does not speak TLS/,
    );
  });

  test('follows a server that stops and starts', async () => {
    await plain.stop();
    expect((await testCheck(Tcp, { port: plain.port })).status).toBe('down');
    await plain.start();
    expect((await testCheck(Tcp, { port: plain.port })).status).toBe('up');
  });
});

describe.runIf(needs('root', 'sshd', 'unshare'))('against OpenSSH', () => {
  test('matches a greeting though the server stays open', async ({ onTestFinished }) => {
    const { port, remove } = await startOpenSsh();
    onTestFinished(remove);
    expect((await testCheck(Tcp, { port, options: { matches: '^SSH-2\\.0' } })).status).toBe('up');
  });
});
