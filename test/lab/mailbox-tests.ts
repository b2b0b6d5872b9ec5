import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { testCheck, type ServiceTypeClass } from '@roundcall/core';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { startDovecot, type Dovecot } from './dovecot.js';
import { testManners } from './manners.js';
import { needs } from './needs.js';

const alice = { username: 'alice', password: 'wonderland', timeoutMs: 30_000 };
const up = { status: 'up', error: null };

/** What IMAP and POP3 both must do. Each of `configs` is a Dovecot that curl can log in to. */
export function testMailbox(type: ServiceTypeClass, protocol: 'imap' | 'pop3', configs: string[]) {
  describe.runIf(needs('root', 'dovecot', 'openssl', 'curl'))('against Dovecot', () => {
    let server: Dovecot;
    beforeAll(async () => void (server = await startDovecot()));
    afterAll(() => server.remove());
    const check = (options = {}, service = {}) =>
      testCheck(type, { ...alice, port: server.ports[protocol], options, ...service });

    testManners(
      type,
      () => ({ ...alice, port: server.ports[protocol], options: { tls: false, contains: 'Tea at six' } }),
      { fuzzRuns: 40 },
    );

    test('adds loginSuffix to the username', async () => {
      expect(await check({ loginSuffix: 'ice' }, { username: 'al' })).toMatchObject(up);
    });

    test('logs in with each kind of TLS, though the certificate has expired', async () => {
      expect(await check({ tls: 'starttls' }, { host: '::1' })).toMatchObject(up);
      expect(await check({ tls: true }, { port: server.ports[`${protocol}s`] })).toMatchObject(up);
    });

    test.each([
      [{}, { password: 'guess' }, `${protocol.toUpperCase()} rejected the login for alice.`],
      [{ contains: 'Coffee' }, {}, 'but the mailbox does not contain "Coffee".'],
      [{ verifyTls: true }, {}, 'certificate'],
      [{ tls: true }, {}, 'does not speak TLS'],
    ])('explains the failure of %j %j', async (options, service, error) => {
      expect(await check(options, service)).toMatchObject({
        status: 'down',
        error: expect.stringContaining(error),
      });
    });

    test('upgrades by itself for a remote client, whom Dovecot allows no login in the clear', async () => {
      const remote = { sourceAddresses: ['127.0.0.7'] };
      expect(await check({}, remote)).toMatchObject(up);
      expect((await check({ tls: false }, remote)).error).toMatch(/TLS/);
    });

    // This curl gets into Dovecot with none of them.
    test.each(['digest-md5', 'scram-sha-1', 'scram-sha-256'])('logs in with only %s', async (name) => {
      const { ports, remove } = await startDovecot(`auth_mechanisms = ${name}`);
      onTestFinished(remove);
      expect(await check({}, { port: ports[protocol] })).toMatchObject(up);
      expect((await check({}, { port: ports[protocol], password: 'guess' })).error).toMatch(
        /rejected the login/,
      );
    });

    test.each([...configs, 'ssl = required\nssl_min_protocol = TLSv1.3'])(
      'agrees with curl on a server with %j',
      async (config) => {
        const { ports, remove } = await startDovecot(config);
        onTestFinished(remove);
        const url = `${protocol}://127.0.0.1:${ports[protocol]}/`;
        await promisify(execFile)('curl', ['-sSk', '--ssl', '--noproxy', '*', '-u', 'alice:wonderland', url]);
        expect(await check({}, { port: ports[protocol] })).toMatchObject(up);
      },
    );
  });
}
