import { testCheck } from '@roundcall/core';
import fc from 'fast-check';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { startFreeRdp, startXrdp } from '../../../../test/lab/desktops.js';
import { testManners } from '../../../../test/lab/manners.js';
import { needs } from '../../../../test/lab/needs.js';
import type { LabServer } from '../../../../test/lab/server.js';
import { serve } from '../../../../test/lab/stand-in.js';
import { Rdp } from './rdp.js';
import { ber, descend, elements } from '@roundcall/network';

const alice = { username: 'alice', password: 'wonderland', timeoutMs: 30_000 };
const up = { status: 'up', error: null };

describe.runIf(needs('root', 'xrdp', 'unshare', 'openssl'))('against xrdp', () => {
  let server: LabServer;
  beforeAll(async () => void (server = await startXrdp('rdp')));
  afterAll(() => server.remove());

  testManners(Rdp, () => ({ port: server.port }));

  test.each(['negotiate', 'tls'] as const)('sets up a session with the security layer %s', async (layer) => {
    const { port, remove } = await startXrdp(layer);
    onTestFinished(remove);
    const result = await testCheck(Rdp, { ...alice, port });
    expect(result).toMatchObject(up);
    expect(result.log.at(-1)).toContain('session without login');
  });

  test('fails without NLA when asked to', async () => {
    const { error } = await testCheck(Rdp, { ...alice, port: server.port, options: { requireNla: true } });
    expect(error).toMatch(/does not offer Network Level Authentication/);
  });
});

describe.runIf(needs('Xvfb', 'freerdp-shadow-cli', 'winpr-hash'))("against FreeRDP's server", () => {
  let server: LabServer;
  beforeAll(async () => void (server = await startFreeRdp()));
  afterAll(() => server.remove());
  const check = (service = {}) =>
    testCheck(Rdp, { ...alice, port: server.port, options: { domain: 'LAB', requireNla: true }, ...service });

  test('logs in', async () => {
    expect(await check()).toMatchObject(up);
    expect(await check({ username: 'LAB\\alice', options: {} })).toMatchObject(up);
  });

  test('stops at the challenge without credentials', async () => {
    expect(await check({ username: undefined, password: undefined })).toMatchObject(up);
  });

  test.each([{ password: 'guess' }, { username: 'mallory' }])('is rejected with %j', async (login) => {
    expect((await check(login)).error).toMatch(/^RDP rejected the login for/);
  });
});

test('does not take an echo for a server', async () => {
  const port = await serve((socket) => socket.pipe(socket));
  expect((await testCheck(Rdp, { port })).error).toBe("The server's reply is not valid RDP.");
});

test('reads back any BER that it writes, and refuses other bytes with a sentence', () => {
  const content = fc.nat(700).map((length) => Buffer.alloc(length, length));
  fc.assert(
    fc.property(content, (bytes) =>
      descend(ber(0x30, ber(2), ber(4, bytes)), [0x30, 4], 'BER')!.equals(bytes),
    ),
  );
  fc.assert(
    fc.property(fc.array(fc.oneof(fc.nat(5), fc.integer({ min: 0x80, max: 0x86 }))), (bytes) => {
      try {
        return elements(Buffer.from(bytes), 'BER').length <= bytes.length / 2;
      } catch (error) {
        return (error as Error).message === "The server's reply is not valid BER.";
      }
    }),
    { numRuns: 1000 },
  );
});
