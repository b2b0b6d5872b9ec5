import { execFileSync } from 'node:child_process';
import { generateKeyPairSync } from 'node:crypto';
import { testCheck } from '@roundcall/core';
import { describe, expect, onTestFinished, test } from 'vitest';
import { needs } from '../../../../test/lab/needs.js';
import { startOpenSsh, type OpenSshSettings } from '../../../../test/lab/openssh.js';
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

describe.runIf(needs('root', 'sshd', 'ssh', 'unshare', 'openssl'))('against OpenSSH', () => {
  test('judges a command by its exit code and its output', async () => {
    const { errorOf } = await start();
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
    expect(await errorOf({ command: 'kill -9 $$' })).toMatch(/was cut short/);
    expect(await errorOf({ command: 'yes', contains: 'n' })).toMatch(/in its first 1048576 bytes/);
    expect(await errorOf({ command: 'cat' })).toBeNull();
  });

  test('tells a changed password from a stopped server', async () => {
    const { errorOf, setPassword, stop } = await start();
    setPassword('alice', 'looking-glass');
    expect(await errorOf()).toMatch(/^SSH rejected the login for alice\./);
    expect(await errorOf({}, { password: 'looking-glass' })).toBeNull();
    await stop();
    expect(await errorOf()).toMatch(/refused the connection/);
  });

  test('logs in with a key where passwords are off', async () => {
    const { privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
    const pem = privateKey.export({ type: 'sec1', format: 'pem' }).toString();
    const key = loadSsh().utils.parseKey(pem) as any;
    const { errorOf } = await start({
      config: 'PasswordAuthentication no',
      authorizedKey: `${key.type} ${key.getPublicSSH().toString('base64')}`,
    });
    expect(await errorOf({ privateKey: pem }, { password: '' })).toBeNull();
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
    ['a banner and IPv6', { config: 'Banner /etc/passwd\nListenAddress [::1]:PORT' }],
  ])('passes a server with %s, as the OpenSSH client does', async (name, settings) => {
    const { errorOf, port, write } = await start(settings);
    const host = name.includes('IPv6') ? '::1' : '127.0.0.1';
    const allow = [
      'KexAlgorithms=+diffie-hellman-group1-sha1,diffie-hellman-group14-sha1,diffie-hellman-group-exchange-sha1',
      'HostKeyAlgorithms=+ssh-rsa,ssh-dss',
      'Ciphers=+3des-cbc',
      'MACs=+hmac-md5',
    ];
    const flags = [
      ...allow,
      'StrictHostKeyChecking=no',
      'UserKnownHostsFile=/dev/null',
      'PubkeyAuthentication=no',
    ].map((flag) => `-o${flag}`);
    const env = {
      PATH: process.env.PATH,
      SSH_ASKPASS: write('ask', '#!/bin/sh\necho wonderland', 0o755),
      SSH_ASKPASS_REQUIRE: 'force',
    };
    expect(
      String(
        execFileSync('ssh', ['-qF/dev/null', ...flags, `-p${port}`, `alice@${host}`, 'whoami'], { env }),
      ),
    ).toBe('alice\n');
    expect(await errorOf({ command: 'whoami', contains: 'alice' }, { host })).toBeNull();
  });
});

test('is void when the private key is not one', async () => {
  expect(
    (await testCheck(Ssh, { port: 1, username: 'alice', options: { privateKey: 'nonsense' } })).status,
  ).toBe('void');
});
