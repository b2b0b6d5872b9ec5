import { setTimeout as sleep } from 'node:timers/promises';
import { InputError } from '@roundcall/input';
import { Store, type StoreSettings } from '@roundcall/store';
import { DataFolder, FolderLock, type Holder } from '@roundcall/store/embedded';
import { environment, required } from './environment.js';
import { defaultDataFolder } from './flags.js';

const patienceMs = 60_000;

/** Locks the folder, or returns the `up` that has it once its database runs. Other commands are waited for. */
export async function lockOrJoin(folder: DataFolder, self: Holder): Promise<FolderLock | Holder> {
  for (const deadline = performance.now() + patienceMs; ; await sleep(100)) {
    const outcome = await folder.lock(self);
    if (
      outcome instanceof FolderLock ||
      (outcome.command === 'up' && (outcome.databaseUrl || self.command === 'up'))
    )
      return outcome;
    if (performance.now() > deadline)
      throw new InputError(
        `${folder.path} is in use by process ${outcome.pid}. Try again when it has finished.`,
      );
  }
}

export interface DatabaseChoice {
  data?: string;
  /** Makes the embedded database if the folder has none. */
  create?: boolean;
}

/** Finds the database that `--data` or the environment names, and starts the embedded one if `up` is not running. */
export async function withDatabase<Value>(
  { data, create }: DatabaseChoice,
  work: (settings: StoreSettings) => Promise<Value>,
): Promise<Value> {
  const folder = new DataFolder(data ?? defaultDataFolder);
  const outsideUrl = environment.databaseUrl();
  const onRunning = (databaseUrl: string): Promise<Value> =>
    work({ databaseUrl, secret: environment.secret() ?? folder.keptSecret() ?? required('secret').secret });
  if (outsideUrl && !(data && folder.hasDatabase)) return onRunning(outsideUrl);
  if (!folder.exists && !(create && data)) throw noCompetition(folder);

  const lock = await lockOrJoin(folder, { pid: process.pid, command: 'other' });
  if (!(lock instanceof FolderLock)) return onRunning(lock.databaseUrl ?? '');
  try {
    if (!folder.hasDatabase && !create) throw noCompetition(folder);
    const secret = environment.secret() ?? folder.secret();
    const postgres = folder.postgres();
    if (postgres.build.warning) console.error(postgres.build.warning);
    try {
      await postgres.start();
      return await work({ databaseUrl: postgres.url, secret });
    } finally {
      await postgres.stop();
    }
  } finally {
    lock.release();
  }
}

/** True for a `--data` folder that nothing has been stored in yet. */
export function isUnused(data: string | undefined): boolean {
  return data !== undefined && !environment.databaseUrl() && !new DataFolder(data).exists;
}

export function withStore<Value>(
  choice: DatabaseChoice,
  work: (store: Store) => Promise<Value>,
): Promise<Value> {
  return withDatabase(choice, (settings) => usingStore(settings, work));
}

export async function usingStore<Value>(
  settings: StoreSettings,
  work: (store: Store) => Promise<Value>,
): Promise<Value> {
  const store = await Store.open(settings);
  try {
    return await work(store);
  } finally {
    await store.close();
  }
}

function noCompetition(folder: DataFolder): InputError {
  return new InputError(
    `${folder.path} holds no competition. Pass the --data folder that "up" used, or set ROUNDCALL_DATABASE_URL.`,
  );
}
