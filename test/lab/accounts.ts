import { execFileSync } from 'node:child_process';
import { chownSync, readFileSync } from 'node:fs';
import { dirname } from 'node:path';
import type { Place } from './server.js';

export interface Accounts {
  /** Prefixes a command so that it, and nothing else on the machine, sees these accounts. */
  wrap(command: string[]): string[];
  setPassword(username: string, password: string): void;
}

/** System accounts that exist only in a private mount namespace. They need `root`, `unshare` and `openssl`. */
export function makeAccounts({ dir, write }: Place, users: Record<string, string>): Accounts {
  const hashes = new Map<string, string>();
  const setPassword = (username: string, password: string) => {
    hashes.set(
      username,
      execFileSync('openssl', ['passwd', '-6', '-stdin'], { input: password }).toString().trim(),
    );
    write(
      'shadow',
      [...hashes].map(([name, hash]) => `${name}:${hash}:19000:0:99999:7:::\n`).join(''),
      0o600,
    );
  };
  const system = readFileSync('/etc/passwd', 'utf8')
    .split('\n')
    .filter((line) => line && !Object.hasOwn(users, line.split(':')[0]!));
  const added = Object.entries(users).map(([name, password], index) => {
    const id = 61_000 + index;
    const home = dirname(write(`home/${name}/.hushlogin`, ''));
    chownSync(home, id, id);
    setPassword(name, password);
    return `${name}:x:${id}:${id}::${home}:/bin/sh`;
  });
  write('passwd', `${[...system, ...added].join('\n')}\n`);
  const enter = write(
    'enter.sh',
    `set -e
    mount --bind ${dir}/passwd /etc/passwd
    mount --bind ${dir}/shadow /etc/shadow
    mount -t tmpfs -o mode=755 tmpfs /run
    mount -t tmpfs -o mode=755 tmpfs /var/log
    mkdir /run/sshd
    exec "$@"`,
  );
  return { setPassword, wrap: (command) => ['unshare', '--mount', 'sh', enter, ...command] };
}
