import { execFileSync } from 'node:child_process';
import { constants, getDiffieHellman } from 'node:crypto';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { createServer as createHttpsServer } from 'node:https';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import tls, { type TLSSocket, type TlsOptions } from 'node:tls';
import { registerBuiltInTypes } from '@roundcall/checks';
import { testCheck } from '@roundcall/core';
import { ber, connectTcp, tags } from '@roundcall/network';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { curl } from '../lab/clients.js';
import { listen } from '../lab/listen.js';
import { needs } from '../lab/needs.js';
import { startServer } from '../lab/server.js';

registerBuiltInTypes();

const keyKinds = {
  rsa: ['rsa:2048'],
  rsa1024: ['rsa:1024'],
  pss: ['rsa-pss'],
  p384: ['ec', '-pkeyopt', 'ec_paramgen_curve:P-384'],
  p521: ['ec', '-pkeyopt', 'ec_paramgen_curve:P-521'],
  ed25519: ['ed25519'],
  ed448: ['ed448'],
};
type KeyKind = keyof typeof keyKinds;

const errorOf = async (port: number, options: object = {}, type = 'https') =>
  (await testCheck(type, { port, options: { contains: 'Welcome', ...options }, timeoutMs: 30_000 })).error;

/** A standard prime with another generator, so that OpenSSL knows no short cut for it. */
function dhParameters(group: string): string {
  const numbers = [[0, ...getDiffieHellman(group).getPrime()], [5], [1, 0]];
  const body = ber(tags.sequence, ...numbers.map((bytes) => ber(tags.integer, Buffer.from(bytes))));
  return `-----BEGIN DH PARAMETERS-----\n${body.toString('base64').replace(/.{64}/g, '$&\n').trim()}\n-----END DH PARAMETERS-----\n`;
}

describe.runIf(needs('openssl', 'curl'))('TLS', () => {
  let dir: string;
  const files = (kind: KeyKind) => ({ cert: join(dir, `${kind}.crt`), key: join(dir, `${kind}.key`) });
  const pair = (kind: KeyKind = 'rsa') => ({
    cert: readFileSync(files(kind).cert),
    key: readFileSync(files(kind).key),
  });
  beforeAll(() => {
    dir = mkdtempSync(join(tmpdir(), 'roundcall-tls-'));
    for (const [kind, how] of Object.entries(keyKinds)) {
      const { cert, key } = files(kind as KeyKind);
      const request = ['req', '-x509', '-nodes', '-subj', '/CN=localhost', '-keyout', key, '-out', cert];
      execFileSync('openssl', [...request, '-newkey', ...how], { stdio: 'pipe' });
    }
  });
  afterAll(() => rmSync(dir, { recursive: true }));

  test.each<[KeyKind, string, boolean?]>([
    ...['X25519', 'X448', 'P-256', 'P-384', 'P-521'].map((group): [KeyKind, string] => [
      'rsa',
      `-tls1_3 -groups ${group}`,
    ]),
    ['rsa', '-tls1_2 -groups X448 -cipher ECDHE'],
    ['rsa', '-tls1_2 -groups P-521 -cipher ECDHE'],
    ['rsa', '-tls1_2 -cipher AES256-SHA'],
    ['rsa', '-tls1_2 -cipher ECDHE-RSA-CHACHA20-POLY1305'],
    ['rsa', '-tls1_3 -ciphersuites TLS_AES_256_GCM_SHA384'],
    ['rsa', '-tls1_3 -ciphersuites TLS_CHACHA20_POLY1305_SHA256'],
    ['rsa', '-tls1_3 -verify 1'],
    ['rsa', '-tls1_3 -Verify 1', false],
    ['rsa', '-tls1_2 -Verify 1', false],
    ['rsa', '-tls1_2 -cipher eNULL:@SECLEVEL=0', false],
    ['rsa1024', '-tls1 -cipher ALL:@SECLEVEL=0'],
    ['rsa1024', '-tls1_1 -cipher ALL:@SECLEVEL=0'],
    ['pss', '-tls1_3'],
    ['p384', '-tls1_2'],
    ['p521', '-tls1_3'],
    ['ed25519', '-tls1_3'],
  ])('agrees with curl on a key of %s and %s', async (kind, flags, passes = true) => {
    const { cert, key } = files(kind);
    const { port, remove } = await startServer({
      ready: /ACCEPT/,
      prepare: ({ port }) =>
        `openssl s_server -www -accept 127.0.0.1:${port} -cert ${cert} -key ${key} ${flags}`.split(' '),
    });
    onTestFinished(remove);
    const offer = ['--tlsv1.0', '--ciphers', 'ALL:@SECLEVEL=0', '--curves', 'X25519:P-256:X448:P-384:P-521'];
    const judge = await curl(...offer, `https://127.0.0.1:${port}`);
    expect(judge.ok, judge.output).toBe(passes);
    const error = await errorOf(port, { contains: 's_server' });
    expect(error).toEqual(passes ? null : expect.stringMatching(/TLS/));
  });

  // Some systems take these out of their own OpenSSL, so Node serves them and curl does not judge.
  test.each<[string, KeyKind, TlsOptions]>([
    ['ffdhe2048', 'rsa', { minVersion: 'TLSv1.3', ecdhCurve: 'ffdhe2048' }],
    ['ffdhe8192', 'rsa', { minVersion: 'TLSv1.3', ecdhCurve: 'ffdhe8192' }],
    ['brainpool', 'rsa', { maxVersion: 'TLSv1.2', ecdhCurve: 'brainpoolP384r1', ciphers: 'ECDHE' }],
    ['DHE', 'rsa', { maxVersion: 'TLSv1.2', ciphers: 'DHE', dhparam: 'auto' }],
    ['SHA-1', 'rsa', { maxVersion: 'TLSv1.2', ciphers: 'ECDHE:@SECLEVEL=0', sigalgs: 'RSA+SHA1' }],
    ['Ed448', 'ed448', { sigalgs: 'ed448' }],
  ])('takes a server that has only %s', async (_name, kind, settings) => {
    const server = createHttpsServer({ ...pair(kind), ...settings }, (_request, reply) =>
      reply.end('Welcome'),
    );
    expect(await errorOf(await listen(server))).toBeNull();
  });

  test('offers X25519 first, and makes a full handshake each time', async () => {
    const settings = {
      ...pair(),
      maxVersion: 'TLSv1.2',
      ecdhCurve: 'P-384:X25519',
      honorCipherOrder: false,
    } as const;
    const seen: unknown[] = [];
    const server = createHttpsServer(settings, ({ socket }, reply) => {
      seen.push((socket as TLSSocket).isSessionReused());
      reply.end('Welcome');
    });
    const port = await listen(server);
    expect([await errorOf(port), await errorOf(port), ...seen]).toEqual([null, null, false, false]);
    const secure = await connectTcp(
      { host: '127.0.0.1', port, signal: AbortSignal.timeout(30_000) },
      { tls: true },
    );
    expect((secure as TLSSocket).getEphemeralKeyInfo()).toMatchObject({ name: 'X25519' });
  });

  const finiteField = (group: string): TlsOptions => ({
    ...pair(),
    maxVersion: 'TLSv1.2',
    ciphers: 'DHE-RSA-AES128-GCM-SHA256',
    dhparam: dhParameters(group),
  });

  test('takes an 8192-bit group, but not on every hop of a redirect chain', async () => {
    const server = createHttpsServer(finiteField('modp18'), ({ url }, reply) =>
      url === '/' ? reply.end('Welcome') : reply.writeHead(302, { location: url }).end(),
    );
    const port = await listen(server);
    expect(await errorOf(port)).toBeNull();
    expect(await errorOf(port, { path: '/loop' })).toMatch(/cost too much to check\. Allow ECDHE/);
  });

  test('takes a long chain, but not on every hop of a redirect chain', async () => {
    const { cert, key } = pair();
    const server = createHttpsServer({ key, cert: cert.toString().repeat(110) }, ({ url }, reply) =>
      url === '/' ? reply.end('Welcome') : reply.writeHead(302, { location: url }).end(),
    );
    const port = await listen(server);
    expect(await errorOf(port)).toBeNull();
    expect(await errorOf(port, { path: '/loop' })).toMatch(/Shorten its certificate chain/);
  });

  function renegotiating(times: number): Promise<number> {
    const again = (socket: TLSSocket, left: number): unknown =>
      left === 0
        ? socket.end('HTTP/1.0 200 OK\r\n\r\nWelcome')
        : socket.destroyed || socket.renegotiate({}, () => setTimeout(again, 5, socket, left - 1));
    const secureOptions = constants.SSL_OP_NO_SESSION_RESUMPTION_ON_RENEGOTIATION;
    return listen(
      tls.createServer({ ...pair(), maxVersion: 'TLSv1.2', secureOptions }, (socket) =>
        socket.on('error', () => {}).once('data', () => again(socket.resume(), times)),
      ),
    );
  }

  test.each(['https', 'tcp'])('%s follows a renegotiation, but not one after another', async (type) => {
    const options = type === 'tcp' ? { tls: true, send: 'hello' } : {};
    expect(await errorOf(await renegotiating(1), options, type)).toBeNull();
    expect(await errorOf(await renegotiating(Infinity), options, type)).toMatch(/keeps renegotiating/);
  });

  test('stops a flood of key updates', async () => {
    const { cert, key } = files('rsa');
    const { port, remove } = await startServer({
      ready: /ACCEPT/,
      // The server sends a key update for each "k" that it reads by itself, and reads 16 KiB at a time.
      prepare: ({ port, write }) => [
        'sh',
        '-c',
        `while cat ${write('keys', 'k\n'.padEnd(16_384).repeat(500))}; do :; done |
          openssl s_server -tls1_3 -accept 127.0.0.1:${port} -cert ${cert} -key ${key}`,
      ],
    });
    onTestFinished(remove);
    expect(await errorOf(port, { tls: true }, 'tcp')).toMatch(/TLS messages that hold no data/);
  });
});
