import { testCheck } from '@roundcall/core';
import fc from 'fast-check';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { serveCredSsp } from '../../../../test/lab/credssp.js';
import { acceptorPrograms, startAcceptor, type Acceptor } from '../../../../test/lab/gss-acceptor.js';
import { startFreeRdp, startScreen, startXrdp } from '../../../../test/lab/desktops.js';
import { testManners } from '../../../../test/lab/manners.js';
import { noKdc } from '../../../../test/lab/mit-kdc.js';
import { needs } from '../../../../test/lab/needs.js';
import type { LabServer } from '../../../../test/lab/server.js';
import { runClient } from '../../../../test/lab/real-client.js';
import { serve } from '../../../../test/lab/stand-in.js';
import { Rdp } from './rdp.js';
import { ber, descend, elements } from '@roundcall/network';

const alice = { username: 'alice', password: 'wonderland', timeoutMs: 30_000 };
const up = { status: 'up', error: null };
const { kdc } = await noKdc();
let screen: LabServer | undefined;
afterAll(() => screen?.remove());

/** It needs a display even when it only logs in. */
async function xfreerdp(port: number, home: string, password = alice.password, username = 'LAB\\alice') {
  screen ??= await startScreen();
  const flags = [`/v:127.0.0.1:${port}`, `/u:${username}`, `/p:${password}`, '/cert:ignore', '+auth-only'];
  return runClient(['xfreerdp', ...flags], {
    env: { HOME: home, DISPLAY: `:${/^\d+$/m.exec(screen.output())?.[0]}` },
  });
}

describe.runIf(needs('root', 'xrdp', 'xfreerdp', 'Xvfb', 'unshare', 'openssl'))('against xrdp', () => {
  let server: LabServer;
  beforeAll(async () => void (server = await startXrdp('rdp')));
  afterAll(() => server.remove());

  testManners(Rdp, () => ({ port: server.port }));

  test.each([
    ['negotiate', 'ssl_protocols=TLSv1.3'],
    ['tls', 'ssl_protocols=TLSv1.2\ntls_ciphers=AES256-SHA'],
    ['tls', 'ssl_protocols=TLSv1.2\ntls_ciphers=ECDHE-RSA-CHACHA20-POLY1305'],
    ['rdp', 'crypt_level=fips'],
    ['rdp', 'crypt_level=high'],
    ['rdp', 'crypt_level=low'],
    ['tls', 'ssl_protocols=TLSv1.2\ntls_ciphers=ECDHE-RSA-AES256-GCM-SHA384'],
  ] as const)('agrees with FreeRDP on the security layer %s with %j', async (layer, config) => {
    const { port, dir, remove } = await startXrdp(layer, config);
    onTestFinished(remove);
    const result = await testCheck(Rdp, { ...alice, port });
    expect(result).toMatchObject(up);
    expect(result.log.at(-1)).toContain('session without login');
    // This xrdp has no desktop to give, so it may end the session before the client does.
    expect((await xfreerdp(port, dir)).output).toMatch(/exit status 0|LOGOFF_BY_USER/);
  });

  test('fails without NLA when asked to', async () => {
    const { error } = await testCheck(Rdp, { ...alice, port: server.port, options: { requireNla: true } });
    expect(error).toMatch(/does not offer Network Level Authentication/);
  });
});

describe.runIf(needs('Xvfb', 'xfreerdp', 'freerdp-shadow-cli', 'winpr-hash'))(
  "against FreeRDP's server",
  () => {
    let server: LabServer;
    beforeAll(
      async () =>
        void (server = await startFreeRdp({
          bob: 'pä55 wörd€😀',
          'carol@lab.test': 'wonderland',
          'dan smith': 'x'.repeat(127),
        })),
    );
    afterAll(() => server.remove());
    const check = (service = {}) =>
      testCheck(Rdp, {
        ...alice,
        port: server.port,
        options: { kdc, domain: 'LAB', requireNla: true },
        ...service,
      });

    test('logs in', async () => {
      expect(await check()).toMatchObject(up);
      expect(await check({ username: 'LAB\\alice', options: {} })).toMatchObject(up);
    });

    test.each([
      ['LAB\\alice', alice.password, 'up'],
      ['LAB\\alice', 'guess', 'down'],
      ['LAB\\alice', 'Wonderland', 'down'],
      ['OTHER\\alice', alice.password, 'down'],
      ['LAB\\bob', 'pä55 wörd€😀', 'up'],
      ['carol@lab.test', alice.password, 'up'],
      ['LAB\\dan smith', 'x'.repeat(127), 'up'],
    ])("agrees with FreeRDP's client on %s with %s", async (username, password, status) => {
      expect((await xfreerdp(server.port, server.dir, password, username)).status).toBe(status);
      expect((await check({ username, password })).status).toBe(status);
    });

    test('stops at the challenge without credentials', async () => {
      expect(await check({ username: undefined, password: undefined })).toMatchObject(up);
    });

    test.each([{ password: 'guess' }, { username: 'mallory' }])('is rejected with %j', async (login) => {
      expect((await check(login)).error).toMatch(/^RDP rejected the login for/);
    });
  },
);

describe.runIf(needs(...acceptorPrograms, 'openssl'))('against a stand-in that has NTLM turned off', () => {
  let acceptor: Acceptor;
  beforeAll(async () => void (acceptor = await startAcceptor()));
  afterAll(() => acceptor.remove());

  test('logs in with Kerberos, and passes without credentials', async () => {
    const port = await serveCredSsp(acceptor);
    const options = { ...acceptor.kdc.options, serverName: 'web.lab.test' };
    expect(await testCheck(Rdp, { ...alice, port, options })).toMatchObject(up);
    expect(await testCheck(Rdp, { port })).toMatchObject(up);
    expect((await testCheck(Rdp, { ...alice, password: 'guess', port, options })).error).toMatch(
      /^RDP rejected the login/,
    );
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
