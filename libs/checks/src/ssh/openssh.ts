import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Service, Tool } from '@roundcall/core';
import { expectsOutput, onAbort, Output, quote, runProgram, tidyPem, type Expectation } from '@roundcall/network';
import { commandFailure, exitFailure, noMethod, rejection } from './failures.js';

export const openSsh: Tool = { commands: ['ssh'], debianPackage: 'openssh-client', optional: true };

export const algorithmAdvice = 'Allow curve25519-sha256 with aes256-gcm@openssh.com and an Ed25519, ECDSA or RSA host key.';

// OpenSSH reads a password only from a terminal or from a program. printf is built in, so it starts no command.
const askPass = '#!/bin/sh\nprintf "%s\\n" "$ROUNDCALL_CHECK_PASSWORD"\n';
const failedItself = 255;

const settings = [
  ...['StrictHostKeyChecking=no', 'UserKnownHostsFile=/dev/null', 'GlobalKnownHostsFile=/dev/null'],
  ...['UpdateHostKeys=no', 'IdentitiesOnly=yes', 'IdentityAgent=none', 'NumberOfPasswordPrompts=1'],
  'LogLevel=VERBOSE',
];

type SshService = Service<Expectation & { command?: string; privateKey?: string }>;

function loginFailure({ username, options }: SshService, log: string): Error {
  const lastLine = log.trim().split('\n').at(-1) ?? '';
  const withKey = Boolean(options.privateKey);
  const offered = /Permission denied \((.*)\)/.exec(lastLine)?.[1];
  if (offered !== undefined)
    return (withKey ? /publickey/ : /password|keyboard/).test(offered)
      ? rejection(username, withKey)
      : noMethod(withKey, offered.split(','));
  const lacking = /no matching .*/.exec(lastLine)?.[0];
  return new Error(
    lacking
      ? `The SSH server has only algorithms that the check lacks: ${quote(lacking, 200)}. ${algorithmAdvice}`
      : `The SSH login failed: ${quote(lastLine)}.`,
  );
}

/**
 * Runs the whole check with the installed OpenSSH client, between the addresses of the first attempt.
 * It throws if the login fails, and resolves to why the command does.
 */
export async function checkWithOpenSsh(
  service: SshService,
  { remoteAddress, localAddress }: { remoteAddress: string; localAddress: string },
): Promise<string | undefined> {
  const { options, port, signal, username = '', password = '' } = service;
  const { command, privateKey } = options;
  signal.throwIfAborted();
  const folder = mkdtempSync(join(tmpdir(), 'roundcall-ssh-'));
  onAbort(signal, () => rmSync(folder, { recursive: true, force: true }));
  const [keyFile, askFile] = [join(folder, 'key'), join(folder, 'ask')];
  writeFileSync(askFile, askPass, { mode: 0o700 });
  if (privateKey) writeFileSync(keyFile, tidyPem(privateKey), { mode: 0o600 });

  const methods = [privateKey && 'publickey', (password || !privateKey) && 'password,keyboard-interactive'];
  const output = new Output(options, { signal });
  const { code, stderr, cut } = await runProgram(
    openSsh,
    [
      ...['-F', '/dev/null', '-T', '-b', localAddress, '-p', String(port), '-l', username],
      ...[...settings, `PreferredAuthentications=${methods.filter(Boolean).join()}`].map((line) => `-o${line}`),
      ...(privateKey ? ['-i', keyFile] : []),
      // The client cannot stop after the login, so it opens SFTP and says nothing there.
      ...(command ? ['--', remoteAddress, command] : ['-s', '--', remoteAddress, 'sftp']),
    ],
    {
      signal,
      // Before 8.4, OpenSSH asks a program only if it believes that there is a display.
      env: { SSH_ASKPASS: askFile, SSH_ASKPASS_REQUIRE: 'force', DISPLAY: 'none', ROUNDCALL_CHECK_PASSWORD: password },
      maxBytes: expectsOutput(options) ? output.maxBytes : 2 * output.maxBytes,
      onOutput: (chunk) => void output.write(chunk),
    },
  );
  const [, afterLogin] = stderr.split(/^Authenticated to .*\r?\n/m);
  if (afterLogin === undefined && code === failedItself) throw loginFailure(service, stderr);
  if (!command) return undefined;
  const complaints = (afterLogin ?? stderr).replace(/^Transferred: [^]*/m, '').trim();
  const failure = cut && expectsOutput(options) ? undefined : exitFailure(code, complaints);
  return commandFailure(command, failure, output);
}
