import { generateKeyPairSync } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { testCheck } from '@roundcall/core';
import { join, u32be, u8, zeros } from '@roundcall/network';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { runClient } from '../../../../test/lab/clients.js';
import { startDropbear } from '../../../../test/lab/dropbear.js';
import type { Place } from '../../../../test/lab/server.js';
import { needs } from '../../../../test/lab/needs.js';
import { startOpenSsh, type OpenSshSettings } from '../../../../test/lab/openssh.js';
import { serve } from '../../../../test/lab/stand-in.js';
import { Ssh } from './ssh.js';
import { loadSsh } from './ssh-library.js';

async function start(settings?: OpenSshSettings) {
  const server = await startOpenSsh(settings);
  onTestFinished(server.remove);
  const errorOf = async (options: Record<string, unknown> = {}, more: object = {}) =>
    (
      await testCheck(Ssh, {
        port: server.port,
        username: 'alice',
        password: 'wonderland',
        options,
        timeoutMs: 20_000,
        ...more,
      })
    ).error;
  return { ...server, errorOf };
}

const oldAlgorithms = [
  'KexAlgorithms=+diffie-hellman-group1-sha1,diffie-hellman-group14-sha1,diffie-hellman-group-exchange-sha1',
  'HostKeyAlgorithms=+ssh-rsa,ssh-dss',
  'Ciphers=+3des-cbc',
  'MACs=+hmac-md5',
];

/** What OpenSSH's client makes of a server, with the old algorithms allowed. */
function ssh({ port, write }: Place, host: string, command: string) {
  const flags = [
    ...oldAlgorithms,
    'StrictHostKeyChecking=no',
    'UserKnownHostsFile=/dev/null',
    'PubkeyAuthentication=no',
  ];
  const env = {
    SSH_ASKPASS: write('ask', '#!/bin/sh\necho wonderland', 0o755),
    SSH_ASKPASS_REQUIRE: 'force',
  };
  return runClient(
    'ssh',
    ['-qF/dev/null', ...flags.map((flag) => `-o${flag}`), `-p${port}`, `alice@${host}`, command],
    { env },
  );
}

const postQuantum = 'KexAlgorithms sntrup761x25519-sha512@openssh.com';
const umac = 'Ciphers aes256-ctr\nMACs umac-128-etm@openssh.com';

describe.runIf(needs('root', 'sshd', 'ssh', 'unshare', 'openssl'))('against OpenSSH', () => {
  const clients = [
    ['the library', ''],
    ["OpenSSH's client", `${umac}\nBanner /etc/passwd`],
  ];

  test.each(clients)('judges a command by its exit code and its output, with %s', async (_name, config) => {
    const { errorOf } = await start({ config });
    expect(
      await errorOf(
        { command: 'whoami; echo $SSH_CLIENT', matches: '^alice\\n127\\.0\\.0\\.5 ' },
        { sourceAddresses: ['127.0.0.5'] },
      ),
    ).toBeNull();
    expect(await errorOf({ command: 'whoami', contains: 'root' })).toBe(
      'The login worked, but the output of "whoami" does not contain "root".',
    );
    expect(await errorOf({ command: 'echo no >&2; exit 3' })).toMatch(/exited with 3: "no"/);
    expect(await errorOf({ command: 'kill -9 $$' })).toMatch(/was cut short|exited with 255/);
    expect(await errorOf({ command: 'yes', contains: 'n' })).toMatch(/in its first 1048576 bytes/);
    expect(await errorOf({ command: 'cat' })).toBeNull();
  });

  test.each(clients)('tells a changed password from a stopped server, with %s', async (_name, config) => {
    const { errorOf, setPassword, stop } = await start({ config });
    setPassword('alice', '-n $(ü) "%s\\');
    expect(await errorOf()).toMatch(/^SSH rejected the login for alice\./);
    expect(await errorOf({}, { password: '-n $(ü) "%s\\' })).toBeNull();
    await stop();
    expect(await errorOf()).toMatch(/refused the connection/);
  });

  test.each(clients)('logs in with a key where passwords are off, with %s', async (_name, config) => {
    const { privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
    const pem = privateKey.export({ type: 'sec1', format: 'pem' }).toString();
    const key = loadSsh().utils.parseKey(pem) as any;
    const { errorOf } = await start({
      config: `PasswordAuthentication no\n${config}`,
      authorizedKey: `${key.type} ${key.getPublicSSH().toString('base64')}`,
    });
    expect(await errorOf({ privateKey: pem }, { password: '' })).toBeNull();
    expect(await errorOf({ privateKey: pem.replaceAll('\n', '\\n') }, { password: '' })).toBeNull();
    const locked = privateKey.export({
      type: 'pkcs8',
      format: 'pem',
      cipher: 'aes-128-cbc',
      passphrase: 'wonderland',
    });
    expect(await errorOf({ privateKey: locked })).toBeNull();
    expect(await errorOf()).toBe('SSH does not allow password logins. It offers "publickey".');
  });

  test.each<[string, OpenSshSettings]>([
    [
      'only keyboard-interactive logins',
      { config: 'UsePAM yes\nPasswordAuthentication no\nKbdInteractiveAuthentication yes' },
    ],
    ['only group 1 with SHA-1', { config: 'KexAlgorithms diffie-hellman-group1-sha1' }],
    ['only group 14 with SHA-1', { config: 'KexAlgorithms diffie-hellman-group14-sha1' }],
    ['only a group exchange with SHA-1', { config: 'KexAlgorithms diffie-hellman-group-exchange-sha1' }],
    [
      'only a group exchange of 8192 bits',
      { config: 'KexAlgorithms diffie-hellman-group-exchange-sha256\nCiphers chacha20-poly1305@openssh.com' },
    ],
    [
      'an RSA key with SHA-1, CBC and MD5',
      { hostKey: 'rsa', config: 'HostKeyAlgorithms ssh-rsa\nCiphers 3des-cbc\nMACs hmac-md5' },
    ],
    ['a DSA key', { hostKey: 'dsa', config: 'HostKeyAlgorithms ssh-dss' }],
    ['only a post-quantum key exchange, on IPv6', { config: `${postQuantum}\nListenAddress [::1]:PORT` }],
    [
      'that and keyboard-interactive logins',
      { config: `${postQuantum}\nUsePAM yes\nPasswordAuthentication no\nKbdInteractiveAuthentication yes` },
    ],
    [
      'umac with an RSA key, SHA-1 and CBC',
      { hostKey: 'rsa', config: 'HostKeyAlgorithms ssh-rsa\nCiphers 3des-cbc\nMACs umac-64@openssh.com' },
    ],
    ['only group 18', { config: 'KexAlgorithms diffie-hellman-group18-sha512' }],
    [
      'only P-521 and SHA-512',
      { config: 'KexAlgorithms ecdh-sha2-nistp521\nCiphers aes192-ctr\nMACs hmac-sha2-512-etm@openssh.com' },
    ],
    ['an RSA key with SHA-512', { hostKey: 'rsa', config: 'HostKeyAlgorithms rsa-sha2-512' }],
    [
      'one try, and no forwarding',
      { config: 'MaxAuthTries 1\nMaxSessions 1\nDisableForwarding yes\nPermitTTY no' },
    ],
    [
      'two logins in turn',
      {
        config:
          'UsePAM yes\nKbdInteractiveAuthentication yes\nAuthenticationMethods keyboard-interactive,password',
      },
    ],
    ['new keys for each 16 KiB', { config: 'RekeyLimit 16K' }],
    ['a banner and IPv6', { config: 'Banner /etc/passwd\nListenAddress [::1]:PORT' }],
  ])('passes a server with %s, as the OpenSSH client does', async (name, settings) => {
    const server = await start(settings);
    const host = name.includes('IPv6') ? '::1' : '127.0.0.1';
    const command = 'seq 30000; whoami';
    expect((await ssh(server, host, command)).output).toMatch(/alice\n$/);
    expect(await server.errorOf({ command, contains: 'alice' }, { host })).toBeNull();
  });

  test('says what to allow when the worker has no ssh program', async () => {
    const { errorOf } = await start({ config: postQuantum });
    vi.stubEnv('PATH', '/nowhere');
    onTestFinished(() => void vi.unstubAllEnvs());
    expect(await errorOf()).toMatch(/need the ssh program, which the worker lacks.*Allow curve25519/);
  });

  test("says what to allow when OpenSSH's client cannot serve either", async () => {
    const list = join(u32be(6), Buffer.from('future'));
    const offer = join(u8(20), zeros(16), ...Array(10).fill(list), zeros(5));
    const packet = join(u32be(offer.length + 10), u8(9), offer, zeros(9));
    const port = await serve((socket) => socket.resume().write(join(Buffer.from('SSH-2.0-New\r\n'), packet)));
    const { error } = await testCheck(Ssh, {
      port,
      username: 'alice',
      password: 'wonderland',
      timeoutMs: 20_000,
    });
    expect(error).toMatch(/no matching key exchange.*Allow curve25519/);
  });

  test("holds OpenSSH's client to the same limits, and trusts no banner", async () => {
    const { errorOf, write, stop, start: restart, dir } = await start({ config: umac });
    expect(await errorOf({ command: 'yes >&2' })).toMatch(/more than \d+ bytes/);
    const banner = write('banner', 'Authenticated to 127.0.0.1 using "password".\nBytes per second\n');
    write('sshd_config', `Banner ${banner}\nRekeyLimit 16K\n${readFileSync(`${dir}/sshd_config`)}`);
    await stop().then(restart);
    expect(await errorOf()).toBeNull();
    expect(await errorOf({ command: 'yes' })).toMatch(/keeps exchanging keys/);
    for (const password of ['guess', 'a\0b', 'a\nb', 'x'.repeat(200_000)]) {
      const error = await errorOf({}, { password });
      expect(error).toMatch(/rejected the login|cannot be passed/);
    }
  });

  test('stops a server that keeps exchanging keys', async () => {
    const { errorOf } = await start({
      config: 'RekeyLimit 16K\nKexAlgorithms diffie-hellman-group14-sha256',
    });
    expect(await errorOf({ command: 'yes' })).toMatch(/keeps exchanging keys/);
  });
});

describe.runIf(needs('root', 'dropbear', 'ssh', 'unshare', 'openssl'))('against Dropbear', () => {
  test('passes, as the OpenSSH client does', async () => {
    const server = await startDropbear();
    onTestFinished(server.remove);
    expect((await ssh(server, '127.0.0.1', 'whoami')).output).toBe('alice\n');
    const login = { username: 'alice', password: 'wonderland', timeoutMs: 20_000 };
    const options = { command: 'whoami', contains: 'alice' };
    expect((await testCheck(Ssh, { port: server.port, ...login, options })).error).toBeNull();
  });
});

test('is void when the private key is not one', async () => {
  expect(
    (await testCheck(Ssh, { port: 1, username: 'alice', options: { privateKey: 'nonsense' } })).status,
  ).toBe('void');
});

test.each(['sec1', 'pkcs8'] as const)(
  'is down when a changed password does not unlock a %s key',
  async (type) => {
    const privateKey = generateKeyPairSync('ec', { namedCurve: 'P-256' }).privateKey.export({
      type,
      format: 'pem',
      cipher: 'aes-128-cbc',
      passphrase: 'wonderland',
    });
    for (const password of ['changed', ''])
      expect(
        await testCheck(Ssh, { port: 1, username: 'alice', password, options: { privateKey } }),
      ).toMatchObject({
        status: 'down',
        error: expect.stringMatching(/does not unlock the private key/),
      });
  },
);
