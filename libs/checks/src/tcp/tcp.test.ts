import { execFileSync } from 'node:child_process';
import { testCheck } from '@roundcall/core';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { runClient } from '../../../../test/lab/clients.js';
import { needs } from '../../../../test/lab/needs.js';
import { startNginx } from '../../../../test/lab/nginx.js';
import { startOpenSsh } from '../../../../test/lab/openssh.js';
import { freePort, type LabServer } from '../../../../test/lab/server.js';
import { bytesToSend } from './escapes.js';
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

  test.for<[string, boolean]>([
    ['ssl_protocols TLSv1.3; ssl_ecdh_curve secp521r1;', true],
    ['ssl_protocols TLSv1.2; ssl_ciphers ECDHE-RSA-AES256-GCM-SHA384; ssl_session_tickets off;', true],
    ['ssl_reject_handshake on;', false],
  ])("agrees with OpenSSL's client on %s", async ([config, passes], { onTestFinished }) => {
    const { port, remove } = await startNginx({ tls: true, config });
    onTestFinished(remove);
    const { output } = await runClient('openssl', ['s_client', '-quiet', `127.0.0.1:${port}`], {
      input: send,
    });
    expect(output.includes('Welcome')).toBe(passes);
    const options = { send: String.raw`GET / HTTP/1.0\r\n\r\n`, tls: true, contains: 'Welcome' };
    expect((await testCheck(Tcp, { port, options })).status).toBe(passes ? 'up' : 'down');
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

describe.runIf(needs('printf'))('text pasted from printf', () => {
  test.each([String.raw`PING\r\n`, String.raw`café\t\\n\n`, String.raw`\x00\xff\x1\033[\e`, String.raw`a\0`])(
    'is sent as printf writes %s',
    (text) => expect(bytesToSend(text)).toEqual(execFileSync('printf', [text])),
  );
});

test.each([String.raw`dir C:\new\table`, '{"text":"a\\r\\n"}\n'])('sends %j as it is', (text) => {
  expect(String(bytesToSend(text))).toBe(text);
});
