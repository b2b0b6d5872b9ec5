import { spawn } from 'node:child_process';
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

describe.runIf(needs('root', 'telnet', 'telnetd', 'inetutils-inetd', 'unshare', 'openssl'))(
  'against telnetd',
  () => {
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

    /** Types into the real client as a person would, and says whether a command ran. */
    async function telnet(port: number, password: string): Promise<boolean> {
      const client = spawn('telnet', ['127.0.0.1', `${port}`], { timeout: 30_000 });
      const turns = [
        ['login: ', 'alice'],
        ['Password: ', password],
        ['Tea room', 'echo sum $((6*7))'],
      ] as const;
      let [screen, turn] = ['', 0];
      client.stdin.on('error', () => {});
      for await (const chunk of client.stdout) {
        screen += chunk;
        if (/sum 42|incorrect/.test(screen)) break;
        if (turns[turn] && screen.includes(turns[turn]![0])) client.stdin.write(`${turns[turn++]![1]}\n`);
      }
      client.kill();
      return screen.includes('sum 42');
    }

    test.concurrent.for([
      [{ flags: '--no-hostinfo --linemode' }, true],
      [{ password: ' pä55 $wörd€ ' }, true],
      [{ bashrc: String.raw`PS1='➜  \W '` }, true],
      [{ bashrc: String.raw`PS1='┌─(\u)\n└─ \t λ '` }, true],
      [{ bashrc: 'exit' }, false],
    ] as [Parameters<typeof startTelnetd>[0], boolean][])(
      'agrees with telnet on %j',
      async ([settings, passes], { onTestFinished }) => {
        const { port, remove } = await startTelnetd(settings);
        onTestFinished(remove);
        const password = settings?.password ?? alice.password;
        expect(await telnet(port, password)).toBe(passes);
        const result = await check(
          { command: 'echo sum $((6*7))', matches: '^sum 42\n$' },
          { port, password },
        );
        expect(result).toMatchObject(passes ? up : { status: 'down' });
      },
    );
  },
);

test.each([
  ['Verification code: ', /no prompt that the check knows/],
  [
    'You are required to change your password immediately\r\nCurrent password: ',
    /the password must be changed/,
  ],
])('does not take %j for a shell', async (question, error) => {
  const { port } = await serveLines('Password: ', (_line, socket) => void socket.write(`\r\n${question}`));
  expect((await testCheck(Telnet, { ...alice, port, timeoutMs: 3000 })).error).toMatch(error);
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
