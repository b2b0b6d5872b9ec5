import { spawnSync } from 'node:child_process';
import { closeSync, existsSync, openSync, readSync, realpathSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { codeOf, InputError, messageOf } from '@roundcall/input';
import type { Account } from './account.js';
import { postgresEnv } from './cluster-files.js';
import { findNpmCopy, type NpmCopy } from './npm-copy.js';
import type { Place } from './places.js';

const oldestMajor = 14;
const advisedMajor = 17;

export interface Build {
  /** The folder of an installed build's programs, or the npm copy. */
  programs: string | NpmCopy;
  /** Which build this is, as a sentence. */
  summary: string;
  /** Why ROUNDCALL_POSTGRES_BIN was not used. */
  warning: string | undefined;
}

export interface Need {
  folder: string;
  /** The version that made the folder's database. Undefined if there is none yet. */
  major: number | undefined;
  account: Account | undefined;
}

function isScript(path: string): boolean {
  const start = Buffer.alloc(2);
  const file = openSync(path, 'r');
  try {
    readSync(file, start);
  } finally {
    closeSync(file);
  }
  return start.toString() === '#!';
}

/** Runs a program as the server would be run, so that what works here works then. */
function outputOf(bin: string, [name, ...args]: [string, ...string[]], account: Account | undefined): string {
  const { status, stdout, stderr, error } = spawnSync(join(bin, name), args, {
    ...account,
    cwd: '/',
    env: postgresEnv,
    encoding: 'utf8',
    timeout: 20_000,
    killSignal: 'SIGKILL',
  });
  if (status === 0) return stdout + stderr;
  if (codeOf(error) === 'ENOENT') throw new Error(`it has no "${name}" program`);
  if (codeOf(error) === 'EACCES' && account)
    throw new Error(
      `under root PostgreSQL runs as user ${account.uid}, who is not allowed to run its "${name}"`,
    );
  throw new Error(
    `its "${name}" fails (${error?.message ?? (stderr.trim().split('\n')[0] || `exit ${status}`)})`,
  );
}

/** The real folder and version of a place's build. Throws the reason if it cannot serve. */
function inspect(place: Place, { account, major }: Need): { bin: string; version: string } {
  if (!existsSync(join(place.bin, 'postgres'))) throw new Error('it has no "postgres" program');
  // A folder on PATH may hold links to only some of the programs.
  const server = realpathSync(join(place.bin, 'postgres'));
  const bin = dirname(server);
  // A wrapper may pick another version next time, or keep signals from the server.
  if (place.source === 'PATH' && isScript(server)) throw new Error('its "postgres" is a wrapper script');

  const versionOf = (name: string): string | undefined =>
    /\(PostgreSQL\) (\d\S*)/.exec(outputOf(bin, [name, '--version'], account))?.[1];
  const version = versionOf('postgres');
  if (!version) throw new Error('its "postgres" is not PostgreSQL');
  if (versionOf('initdb') !== version) throw new Error('its "postgres" and "initdb" differ in version');
  if (major === undefined) {
    // With --show, initdb only prints where its files are.
    const shown = outputOf(bin, ['initdb', '--show', '-D', 'unused'], account);
    const catalog = /^POSTGRES_BKI=(.+)$/m.exec(shown)?.[1];
    if (catalog && !existsSync(catalog)) throw new Error(`it lacks ${catalog}`);
  }
  return { bin, version };
}

function misfit(version: string, { major }: Need): string | undefined {
  if (major === undefined)
    return parseInt(version) < oldestMajor
      ? `it is PostgreSQL ${version}, older than ${oldestMajor}`
      : undefined;
  return parseInt(version) === major
    ? undefined
    : `it is PostgreSQL ${version}, and the data folder needs ${major}`;
}

function noBuild({ folder, major }: Need, passedOver: Iterable<string>): InputError {
  const wanted = major ?? advisedMajor;
  return new InputError(
    [
      major === undefined
        ? `No PostgreSQL ${oldestMajor} or later was found. Set ROUNDCALL_DATABASE_URL to use another server, or install one:`
        : `${folder} was made by PostgreSQL ${major}, and no build of that version was found. The folder is unchanged. Install one:`,
      `  Debian, Ubuntu: apt install postgresql${major === undefined ? '' : `-${major} (from apt.postgresql.org, if your release has another version)`}`,
      `  conda-forge:    micromamba create -p /opt/postgresql-${wanted} -c conda-forge postgresql=${wanted}`,
      `  Homebrew:       brew install postgresql@${wanted}`,
      'If it is installed elsewhere, set ROUNDCALL_POSTGRES_BIN to the folder of its programs. These were passed over:',
      ...[...passedOver].map((line) => `  ${line}`),
    ].join('\n'),
  );
}

/** The first build in `places` that can serve the folder, or else the npm copy. It writes nothing. */
export function chooseBuild(places: readonly Place[], need: Need): Build {
  const passedOver = new Set<string>();
  let warning: string | undefined;
  for (const place of places) {
    const named = place.source === 'ROUNDCALL_POSTGRES_BIN';
    if (!named && !existsSync(join(place.bin, 'postgres'))) continue;
    try {
      const { bin, version } = inspect(place, need);
      const reason = misfit(version, need);
      if (!reason)
        return {
          programs: bin,
          summary: `Using PostgreSQL ${version} from ${bin} (${place.source}).`,
          warning,
        };
      if (named) warning = `ROUNDCALL_POSTGRES_BIN (${place.bin}) is not used: ${reason}.`;
      passedOver.add(`${bin}: ${reason}`);
    } catch (error) {
      if (named)
        throw new InputError(
          `ROUNDCALL_POSTGRES_BIN (${place.bin}) cannot be used: ${messageOf(error)}. Set it to a folder with working "postgres" and "initdb" programs, or unset it.`,
        );
      passedOver.add(`${place.bin}: ${messageOf(error)}`);
    }
  }

  const copy = findNpmCopy();
  const reason = copy ? misfit(copy.version, need) : 'it is an optional package, and is not installed';
  if (!copy || reason) throw noBuild(need, passedOver.add(`the npm copy: ${reason}`));
  const summary = [
    `Using PostgreSQL ${copy.version} from the npm copy, whose OpenSSL is out of support. Install PostgreSQL ${parseInt(copy.version)} from your system's packages or conda-forge to replace it.`,
    ...[...passedOver].map((line) => `  Passed over ${line}`),
  ].join('\n');
  return { programs: copy, summary, warning };
}
