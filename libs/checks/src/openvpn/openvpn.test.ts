import { testCheck } from '@roundcall/core';
import { describe, expect, onTestFinished, test } from 'vitest';
import { makeCertificate } from '../../../../test/lab/certificate.js';
import { runClient } from '../../../../test/lab/clients.js';
import { findProgram, needs } from '../../../../test/lab/needs.js';
import { startOpenVpn } from '../../../../test/lab/openvpn.js';
import { OpenVpn } from './openvpn.js';
import { readFileSync } from 'node:fs';

const alice = { username: 'alice', password: 'wonderland' };

async function start(settings: Parameters<typeof startOpenVpn>[0]) {
  const server = await startOpenVpn(settings);
  onTestFinished(server.remove);
  const errorOf = async (options: Record<string, unknown>, more: object = {}) =>
    (await testCheck(OpenVpn, { port: server.port, options, timeoutMs: 10_000, ...more })).error;
  return { ...server, errorOf };
}

describe.runIf(needs('root', 'openvpn', 'openssl', '/dev/net/tun'))('against OpenVPN', () => {
  test.each(['udp', 'tcp'])(
    'over %s it logs in, and tells a wrong password from a stopped server',
    async (proto) => {
      const { errorOf, stop, cert, dir } = await start({ proto });
      expect(await errorOf({ proto })).toBeNull();
      expect(await errorOf({ proto, ca: cert }, alice)).toBeNull();
      expect(await errorOf({ proto }, { ...alice, password: 'other' })).toMatch(
        /^OpenVPN rejected the login for alice/,
      );
      const stranger = readFileSync(makeCertificate(dir, { expired: true }).cert, 'utf8');
      expect(await errorOf({ proto, ca: stranger })).toMatch(/TLS handshake with OpenVPN failed/);
      await stop();
      expect(await errorOf({ proto })).toMatch(/refused/);
    },
  );

  test.each(['1.0', '1.3'])(
    'a server on TLS %s that wants a certificate passes with one, or with no login',
    async (version) => {
      const config = `tls-version-min ${version}\ntls-version-max ${version}\ntls-cert-profile insecure`;
      const { errorOf, cert, privateKey } = await start({ config });
      expect(await errorOf({})).toBeNull();
      expect(await errorOf({ cert, privateKey }, alice)).toBeNull();
    },
  );

  test.each([
    ['tls-crypt-v2 server.key', true],
    ['tls-crypt-v2 server.key force-cookie', true],
    [
      'auth-gen-token\nallow-compression no\ntls-cert-profile preferred\nremote-cert-tls client\nmax-packet-size 512',
      true,
    ],
    ['tls-version-max 1.2\ntls-cipher TLS-ECDHE-RSA-WITH-AES-256-GCM-SHA384', true],
    ['tls-version-min 1.3\ntls-groups secp521r1\ntls-ciphersuites TLS_CHACHA20_POLY1305_SHA256', true],
    ['data-ciphers CHACHA20-POLY1305\nauth SHA512', true],
    ['data-ciphers CAMELLIA-256-CBC', false],
  ])('agrees with the client on %j', async (config, passes) => {
    const { errorOf, dir, port, write } = await start({ config: `verify-client-cert none\n${config}` });
    const keyFile = config.startsWith('tls-crypt') && `${dir}/client.key`;
    const lines = [
      `client\ndev null\nifconfig-noexec\nroute-noexec\nnobind\nremote 127.0.0.1 ${port}\nca ${dir}/lab.crt`,
      `auth-user-pass ${write('login', 'alice\nwonderland\n')}\n${keyFile ? `tls-crypt-v2 ${keyFile}` : ''}`,
      // It stops itself as soon as it is let in.
      `script-security 2\nup ${write('up', '#!/bin/sh\necho Accepted; kill $PPID', 0o755)}`,
    ];
    const { output } = await runClient(findProgram('openvpn')!, [write('client.conf', lines.join('\n'))]);
    expect(output.includes('Accepted'), output).toBe(passes);
    const options = keyFile ? { tlsCryptSecret: readFileSync(keyFile, 'utf8') } : {};
    expect(await errorOf(options, alice)).toEqual(passes ? null : expect.stringMatching(/Allow AES-256-GCM/));
  });

  test('tells the server that it is leaving', async () => {
    const { errorOf, output } = await start({});
    expect(await errorOf({}, alice)).toBeNull();
    await expect.poll(output).toMatch(/exit message received/i);
  });

  test.each([
    ['tls-auth static.key 0\nauth SHA256', 'tlsAuthSecret', { auth: 'sha256' }],
    ['tls-auth static.key', 'tlsAuthSecret', { keyDirection: 'none' }],
    ['tls-crypt static.key', 'tlsCryptSecret', {}],
  ])('%s needs the key', async (line, option, more) => {
    const { errorOf, secret } = await start({ config: `verify-client-cert none\n${line}` });
    expect(await errorOf({ [option]: secret, ...more }, alice)).toBeNull();
    expect(await errorOf({}, { timeoutMs: 800 })).toMatch(/stays silent if its tls-auth or tls-crypt key/);
  });
});
