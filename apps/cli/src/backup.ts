import {
  createReadStream,
  createWriteStream,
  lstatSync,
  openSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import type { Writable } from 'node:stream';
import { codeOf, InputError, messageOf } from '@roundcall/input';
import { Archive, backUp, restore } from '@roundcall/store/backup';
import { DataFolder, FolderLock } from '@roundcall/store/embedded';
import { withDatabase } from './database.js';
import { environment } from './environment.js';
import { defaultDataFolder } from './flags.js';
import { version } from './version.js';

export interface BackupFlags {
  data?: string;
  secret: boolean;
  force?: boolean;
  kept?: number;
}

const writeFailures = ['ENOSPC', 'EDQUOT', 'EFBIG', 'EIO', 'EPIPE'];

const unwritable = (place: string, error: unknown): InputError =>
  new InputError(
    `The backup cannot be written to ${place} (${messageOf(error).split(',')[0]}). Give another place.`,
  );

/** The file appears only once all of it is on the disk, and only its owner can read it. */
async function writeWhole<Value>(file: string, write: (output: Writable) => Promise<Value>): Promise<Value> {
  const partial = `${file}.${process.pid}.partial`;
  let output: Writable;
  try {
    output = createWriteStream(partial, { fd: openSync(partial, 'wx', 0o600), flush: true });
  } catch (error) {
    throw unwritable(file, error);
  }
  try {
    const value = await write(output);
    renameSync(partial, file);
    return value;
  } catch (error) {
    rmSync(partial, { force: true });
    throw error;
  }
}

export async function backUpTo(
  named: string | undefined,
  { data, secret, force, kept }: BackupFlags,
): Promise<void> {
  const file = named ?? `roundcall-${new Date().toISOString().replace(/[-:]|\.\d+/g, '')}.backup`;
  if (file === '-' && process.stdout.isTTY)
    throw new InputError('A terminal would garble the backup. Redirect it to a file, and run without -t.');
  const existing = file === '-' ? undefined : lstatSync(file, { throwIfNoEntry: false });
  if (existing && !existing.isFile())
    throw new InputError(`${file} is not a plain file. Name a new file, or give - for standard output.`);
  if (existing && !force) throw new InputError(`${file} exists. Give another name, or pass --force.`);
  // Nobody has seen the secret that `up` made, so without it the backup would be lost along with the folder.
  const withSecret = secret && !environment.secret();
  const write = (output: Writable): Promise<number> =>
    withDatabase({ data }, (settings) => backUp(settings, output, { release: version(), withSecret, kept }));
  const place = file === '-' ? 'standard output' : file;
  const round = await (file === '-' ? write(process.stdout) : writeWhole(file, write)).catch(
    (error: unknown) => {
      throw writeFailures.includes(codeOf(error) ?? '') ? unwritable(place, error) : error;
    },
  );
  console.error(
    `Backed up to ${place}, as of round ${round}.`,
    withSecret
      ? 'It holds the key to every stored password, so keep it as safe as the data folder.'
      : 'It does not hold the secret, which a restore will need.',
  );
}

/** A new folder takes the backup's secret, which keeps the tokens that it signed working. */
async function adoptSecret(folder: DataFolder, secret: string): Promise<void> {
  const lock = await folder.lock({ pid: process.pid, command: 'other' });
  if (!(lock instanceof FolderLock)) return;
  try {
    if (!folder.keptSecret() && !folder.hasDatabase)
      writeFileSync(join(folder.path, 'secret'), `${secret}\n`, { mode: 0o600, flush: true });
  } finally {
    lock.release();
  }
}

export async function restoreFrom(file: string, flags: { data?: string }): Promise<void> {
  const open = (): Archive =>
    file === '-' ? new Archive(process.stdin, 'Standard input') : new Archive(createReadStream(file), file);
  // A bad file is found before a data folder is made for it. A pipe can be read only once.
  if (file !== '-' && !statSync(file, { throwIfNoEntry: false })?.isFIFO()) await open().check();
  const archive = open();
  const manifest = await archive.manifest();
  const data = flags.data ?? (environment.databaseUrl() ? undefined : defaultDataFolder);
  if (data && manifest.secret && !environment.secret())
    await adoptSecret(new DataFolder(data), manifest.secret);
  const oldSecret = process.env.ROUNDCALL_BACKUP_SECRET?.trim() || undefined;
  const { round, resealed } = await withDatabase({ data, create: true }, (settings) =>
    restore(settings, archive, manifest, oldSecret),
  );
  console.log(`Restored the backup of ${manifest.createdAt}, as of round ${round}.`);
  if (resealed)
    console.log('The secret has changed, so everyone must sign in again and tokens must be made anew.');
}
