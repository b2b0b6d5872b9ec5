import { spawnSync } from 'node:child_process';
import {
  chmodSync,
  chownSync,
  existsSync,
  lchownSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  readlinkSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { InputError } from '@roundcall/input';
import type { Account } from './binaries.js';

/**
 * How PostgreSQL names the folder that it was started in. A lent account cannot walk down to a folder under
 * root's home, but it can use the one that it already stands in. So nobody's permissions need widening.
 */
export function ownFolder(folder: string, account: Account | undefined): string {
  return account && process.platform === 'linux' ? '/proc/self/cwd' : folder;
}

export const postgresEnv = { PATH: '/usr/bin:/bin', LC_ALL: 'C' };

/** Makes the cluster beside its final place, so that an interrupted first start leaves nothing half made. */
export function createCluster(
  folder: string,
  bin: string,
  account: Account | undefined,
  password: string,
): void {
  const draft = `${folder}.new`;
  rmSync(draft, { recursive: true, force: true });
  mkdirSync(draft, { mode: 0o700 });
  if (account) chownSync(draft, account.uid, account.gid);
  // initdb wants an empty folder and a password file that its account can read, so sh hands it a pipe.
  const flags = [
    '--username=roundcall',
    '--auth=scram-sha-256',
    '--pwfile=/dev/stdin',
    '--encoding=UTF8',
    '--locale=C',
    '--no-instructions',
  ];
  const { status, stderr, error } = spawnSync(
    '/bin/sh',
    ['-c', 'cat | "$@"', 'sh', join(bin, 'initdb'), '-D', ownFolder(draft, account), ...flags],
    {
      ...account,
      cwd: draft,
      env: postgresEnv,
      input: `${password}\n`,
      encoding: 'utf8',
    },
  );
  if (status !== 0)
    throw new InputError(
      `The embedded PostgreSQL could not be set up in ${folder}: ${error?.message ?? stderr.trim()}`,
    );
  renameSync(draft, folder);
}

/** A folder that was copied, or made by an ordinary user, has another owner or mode than PostgreSQL accepts. */
export function claimCluster(folder: string, account: Account | undefined): void {
  if (account && statSync(folder).uid !== account.uid) {
    for (const path of [...readdirSync(folder, { recursive: true, encoding: 'utf8' }), '.'])
      lchownSync(join(folder, path), account.uid, account.gid);
  }
  chmodSync(folder, 0o700);
}

function runsIn(pid: number, folder: string): boolean {
  try {
    return readlinkSync(`/proc/${pid}/cwd`) === realpathSync(folder);
  } catch {
    return false;
  }
}

/** Stops a server that outlived a killed roundcall. The caller holds the folder's lock, so nobody else uses it. */
export async function stopOrphan(folder: string): Promise<void> {
  const pidFile = join(folder, 'postmaster.pid');
  if (process.platform !== 'linux' || !existsSync(pidFile)) return;
  const [pid = 0] = readFileSync(pidFile, 'utf8').split('\n').map(Number);
  if (runsIn(pid, folder)) process.kill(pid, 'SIGINT');
  for (let tries = 0; tries < 600 && runsIn(pid, folder); tries++) await sleep(50);
  // Its number may belong to another process by now, which PostgreSQL would take for a running server.
  // The rest of the file stays, since it lets PostgreSQL notice backends that are still alive.
  if (!runsIn(pid, folder) && existsSync(pidFile))
    writeFileSync(pidFile, readFileSync(pidFile, 'utf8').replace(/^\d+/, '2147483647'));
}
