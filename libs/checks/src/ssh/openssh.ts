import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { createServer, type AddressInfo, type Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Service, Tool } from '@roundcall/core';
import {
  expectsOutput,
  onAbort,
  Output,
  quote,
  runProgram,
  tidyPem,
  TooMuchDataError,
  type Expectation,
  type ProgramResult,
} from '@roundcall/network';
import { commandFailure, exitFailure, expiredPassword, noMethod, rejection } from './failures.js';

export const openSsh: Tool = { commands: ['ssh'], debianPackage: 'openssh-client', optional: true };

export const algorithmAdvice =
  'Allow curve25519-sha256 with aes256-gcm@openssh.com, hmac-sha2-256 and an Ed25519, ECDSA or RSA host key.';

const failedItself = 255;
const maxKeyExchanges = 20;

const settings = [
  ...['StrictHostKeyChecking=no', 'UserKnownHostsFile=/dev/null', 'GlobalKnownHostsFile=/dev/null'],
  ...['UpdateHostKeys=no', 'IdentitiesOnly=yes', 'IdentityAgent=none', 'NumberOfPasswordPrompts=1'],
  // The old algorithms that the library takes, and that every release of OpenSSH since 7.6 still knows.
  'KexAlgorithms=+diffie-hellman-group14-sha1,diffie-hellman-group-exchange-sha1,diffie-hellman-group1-sha1',
  'Ciphers=+aes128-cbc,aes192-cbc,aes256-cbc,3des-cbc',
  'MACs=+hmac-sha1-96,hmac-md5,hmac-md5-96,hmac-sha1-96-etm@openssh.com,hmac-md5-etm@openssh.com,hmac-md5-96-etm@openssh.com',
  ...['HostKeyAlgorithms=+ssh-rsa', 'PubkeyAcceptedKeyTypes=+ssh-rsa'],
  // The first level that logs each key exchange.
  'LogLevel=DEBUG1',
];

type SshService = Service<Expectation & { command?: string; privateKey?: string }>;

/** It is part of the package, since containers often forbid programs in the temporary folder. */
const askPass = (): string =>
  join(createRequire(import.meta.url).resolve('roundcall/package.json'), '../bin/ssh-askpass');

function keyFile(text: string, signal: AbortSignal): string {
  const folder = mkdtempSync(join(tmpdir(), 'roundcall-ssh-'));
  onAbort(signal, () => rmSync(folder, { recursive: true, force: true }));
  writeFileSync(join(folder, 'key'), text, { mode: 0o600 });
  return join(folder, 'key');
}

/** A loopback port that leads to the check's own connection, so that its limits hold for the program too. */
async function portTo(socket: Socket, signal: AbortSignal): Promise<number> {
  const server = createServer({ noDelay: true }, (client) => {
    server.close();
    onAbort(signal, () => client.destroy());
    client.on('error', () => socket.destroy());
    if (socket.destroyed) client.end();
    else client.pipe(socket.on('close', () => client.end())).pipe(client);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onAbort(signal, () => server.close());
  return (server.address() as AddressInfo).port;
}

function run(service: SshService, port: number, output: Output): Promise<ProgramResult> {
  const { options, signal, username = '', password = '' } = service;
  const { command, privateKey } = options;
  const methods = [privateKey && 'publickey', (password || !privateKey) && 'password,keyboard-interactive'];
  const all = [...settings, `PreferredAuthentications=${methods.filter(Boolean).join()}`];
  const maxBytes = expectsOutput(options) ? output.maxBytes : 2 * output.maxBytes;
  const limits = new AbortController();
  onAbort(signal, () => limits.abort(signal.reason));
  let [logged, exchanges] = [0, 0];
  return runProgram(
    openSsh,
    [
      ...['-F', '/dev/null', '-T', '-p', String(port), '-l', username, ...all.map((line) => `-o${line}`)],
      ...(privateKey ? ['-i', keyFile(tidyPem(privateKey), signal)] : []),
      // The client cannot stop after the login, so it opens SFTP and says nothing there.
      ...(command ? ['--', '127.0.0.1', command] : ['-s', '--', '127.0.0.1', 'sftp']),
    ],
    {
      signal: limits.signal,
      env: {
        SSH_ASKPASS: askPass(),
        SSH_ASKPASS_REQUIRE: 'force',
        // Before 8.4, OpenSSH asks a program only if it believes that there is a display.
        DISPLAY: 'none',
        ROUNDCALL_CHECK_PASSWORD: password,
      },
      maxBytes,
      onOutput: (chunk) => void output.write(chunk),
      onErrorOutput(chunk) {
        exchanges += chunk.toString('latin1').split('SSH2_MSG_KEXINIT received').length - 1;
        if (exchanges > maxKeyExchanges) limits.abort(new Error('The SSH server keeps exchanging keys.'));
        if ((logged += chunk.length) > maxBytes + 1024 * 1024) limits.abort(new TooMuchDataError(maxBytes));
      },
    },
  );
}

function loginFailure({ username, options }: SshService, log: string, lastLine: string): Error {
  const withKey = Boolean(options.privateKey);
  if (/password.{0,40}(expired|change)|change your password/i.test(log)) return expiredPassword(username);
  if (log.includes('Too many authentication failures')) return rejection(username, withKey);
  const offered = /Permission denied \((.*)\)/.exec(lastLine)?.[1];
  if (offered !== undefined)
    return (withKey ? /publickey/ : /password|keyboard/).test(offered)
      ? rejection(username, withKey)
      : noMethod(withKey, offered.split(','));
  const lacking = /no matching .*/.exec(lastLine)?.[0];
  return new Error(
    lacking
      ? `The SSH server has only algorithms that the check lacks: ${quote(lacking, 200)}. ${algorithmAdvice}`
      : `The SSH conversation broke off: ${quote(lastLine.replace(/ \w+ 127\.0\.0\.1 port \d+/, ''))}.`,
  );
}

/**
 * Runs the whole check with the installed OpenSSH client, over a new connection to the server.
 * It throws if the login fails, and resolves to why the command does.
 */
export async function checkWithOpenSsh(service: SshService, socket: Socket): Promise<string | undefined> {
  const { options, signal } = service;
  const output = new Output(options, { signal });
  const { code, stderr, cut } = await run(service, await portTo(socket, signal), output);
  if (!cut && socket.errored instanceof TooMuchDataError) throw socket.errored;
  const log = stderr.replace(/^debug1: .*\r?\n/gm, '').trim();
  const lastLine = log.split('\n').at(-1) ?? '';
  // A banner can hold any line of the log but the last.
  const hadSession = /^(Bytes per second|subsystem request failed|exec request failed)/.test(lastLine);
  if (!cut && !hadSession && (code ?? failedItself) === failedItself)
    throw loginFailure(service, log, lastLine);
  if (!options.command) return undefined;
  const complaints = log.replace(/^[^]*^Authenticated to .*\r?\n?/m, '').replace(/^Transferred: [^]*/m, '');
  const failure = cut && expectsOutput(options) ? undefined : exitFailure(code, complaints.trim());
  return commandFailure(options.command, failure, output);
}
