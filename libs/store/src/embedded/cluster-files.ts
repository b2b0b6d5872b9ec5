import { spawnSync } from 'node:child_process';
import {
  chmodSync,
  chownSync,
  closeSync,
  existsSync,
  lchownSync,
  mkdirSync,
  openSync,
  readdirSync,
  readFileSync,
  readlinkSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { InputError, messageOf } from '@roundcall/input';
import type { Account } from './account.js';

/**
 * How PostgreSQL names the folder that it is handed as descriptor 3. A lent account cannot walk down to a folder
 * under root's home, but it can use one that is open already. So nobody's permissions need widening.
 * The working folder would not do: up to version 15, the programs leave it and walk back by its path.
 */
export function ownFolder(folder: string, account: Account | undefined): string {
  return account && process.platform === 'linux' ? '/proc/self/fd/3' : resolve(folder);
}

export const postgresEnv = { PATH: '/usr/bin:/bin', LC_ALL: 'C' };

/** The major version that wrote the cluster, which is the only one that can open it. Undefined if there is no cluster. */
export function clusterVersion(folder: string): number | undefined {
  if (!existsSync(folder)) return undefined;
  try {
    const text = readFileSync(join(folder, 'PG_VERSION'), 'utf8').trim();
    if (!/^\d+$/.test(text)) throw new Error('its PG_VERSION file holds no version');
    return Number(text);
  } catch (error) {
    throw new InputError(
      `The database in ${folder} cannot be read: ${messageOf(error)}. Run as the user who made it, or restore a backup into a new data folder.`,
    );
  }
}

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
    // Other locales sort differently from one build to the next, which would corrupt the indexes.
    '--locale=C',
    '--no-instructions',
  ];
  const opened = openSync(draft, 'r');
  const { status, stderr, error } = spawnSync(
    '/bin/sh',
    ['-c', 'cat | "$@"', 'sh', join(bin, 'initdb'), '-D', ownFolder(draft, account), ...flags],
    {
      ...account,
      cwd: '/',
      stdio: ['pipe', 'pipe', 'pipe', opened],
      env: postgresEnv,
      input: `${password}\n`,
      encoding: 'utf8',
    },
  );
  closeSync(opened);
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
