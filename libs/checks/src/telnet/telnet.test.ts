import { testCheck } from '@roundcall/core';
import fc from 'fast-check';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { testManners } from '../../../../test/lab/manners.js';
import { needs } from '../../../../test/lab/needs.js';
import type { LabServer } from '../../../../test/lab/server.js';
import { serveLines } from '../../../../test/lab/stand-in.js';
import { startTelnetd } from '../../../../test/lab/telnetd.js';
import { Telnet } from './telnet.js';
import { TelnetDecoder } from './telnet-decoder.js';

const alice = { username: 'alice', password: 'wonderland', timeoutMs: 30_000 };
const up = { status: 'up', error: null };

describe.runIf(needs('root', 'telnetd', 'inetutils-inetd', 'unshare', 'openssl'))('against telnetd', () => {
  let server: LabServer;
  beforeAll(async () => void (server = await startTelnetd()));
  afterAll(() => server.remove());
  const check = (options = {}, service = {}) =>
    testCheck(Telnet, { ...alice, port: server.port, options, ...service });

  // A replay cannot wait at prompts, so the decoder has a fuzz test of its own.
  testManners(Telnet, () => ({ ...alice, port: server.port }), { fuzzRuns: 0 });

  test.concurrent.each([
    { contains: 'Tea room' },
    { command: 'whoami', matches: '^alice\n$' },
    { command: 'printf café', matches: '^café$' },
    { command: 'echo bye; exit', contains: 'bye' },
    { command: 'yes', contains: 'y\ny', maxBytes: 1000 },
  ])('passes with %j', async (options) => {
    expect(await check(options)).toMatchObject(up);
  });

  test.concurrent.each([
    [{}, { password: 'guess' }, /^Telnet rejected the login for alice\./],
    [
      { command: 'true Welcome', contains: 'Welcome' },
      {},
      /the output of true Welcome does not contain "Welcome"/,
    ],
    [{ command: `true ${'x'.repeat(200)} Welcome`, contains: 'Welcome' }, {}, /does not contain "Welcome"/],
  ])('explains the failure of %j %j', async (options, service, error) => {
    expect(await check(options, service)).toMatchObject({
      status: 'down',
      error: expect.stringMatching(error),
    });
  });
});

test('logs in to a router that asks only for a password and echoes nothing', async () => {
  const { port } = await serveLines('User Access Verification\r\n\r\nPassword: ', (line, socket) => {
    socket.write(line === 'show version' ? 'IOS 12.4\r\nrouter>' : '\r\nrouter>');
    return undefined;
  });
  expect(
    await testCheck(Telnet, { ...alice, port, options: { command: 'show version', matches: '^IOS' } }),
  ).toMatchObject(up);
});

test('shows the line at which it is stuck', async () => {
  const { port } = await serveLines('Benutzer? ', () => undefined);
  expect((await testCheck(Telnet, { ...alice, port, timeoutMs: 1500 })).error).toMatch(
    /The last line is "Benutzer\?"/,
  );
});

test('decodes any stream alike however it is split, and answers within bounds', () => {
  const byte = fc.oneof(fc.nat(255), fc.constantFrom(255, 255, 250, 240, 251, 253, 24, 27, 0x5b, 0x5d, 7));
  fc.assert(
    fc.property(fc.array(byte, { maxLength: 300, size: 'max' }), (bytes) => {
      const whole = new TelnetDecoder().decode(Buffer.from(bytes));
      const decoder = new TelnetDecoder();
      const parts = bytes.map((one) => decoder.decode(Buffer.of(one)));
      expect(Buffer.concat(parts.map(({ text }) => text))).toEqual(whole.text);
      expect(Buffer.concat(parts.map(({ reply }) => reply))).toEqual(whole.reply);
      expect(whole.text.includes(27)).toBe(false);
      expect(whole.reply.length).toBeLessThanOrEqual(bytes.length + 8 * 11);
    }),
  );
});
