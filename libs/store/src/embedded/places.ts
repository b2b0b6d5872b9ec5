import { readdirSync, readFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { delimiter, isAbsolute, join, resolve } from 'node:path';

/** A folder that may hold PostgreSQL's programs. */
export interface Place {
  source: 'ROUNDCALL_POSTGRES_BIN' | 'Debian' | 'conda' | 'Homebrew' | 'PATH';
  bin: string;
}

function orNone(list: () => string[]): string[] {
  try {
    return list();
  } catch {
    return [];
  }
}

function newestFirst(parent: string, pattern: RegExp): string[] {
  return orNone(() => readdirSync(parent))
    .filter((name) => pattern.test(name))
    .sort((a, b) => b.localeCompare(a, 'en', { numeric: true }))
    .map((name) => join(parent, name));
}

/** Where to look, best first. */
export function searchPlaces(env: NodeJS.ProcessEnv = process.env): Place[] {
  // A relative entry would run whatever the current folder holds.
  const absolute = (paths: (string | undefined)[]): string[] =>
    paths.filter((path): path is string => path !== undefined && isAbsolute(path));
  const under = (source: Place['source'], prefixes: string[]): Place[] =>
    prefixes.map((prefix) => ({ source, bin: join(prefix, 'bin') }));

  const named = env.ROUNDCALL_POSTGRES_BIN?.trim();
  // conda, mamba and micromamba all list the environments that they make here.
  const environments = orNone(() =>
    readFileSync(join(env.HOME ?? homedir(), '.conda', 'environments.txt'), 'utf8').split('\n'),
  );
  const formulas = absolute([
    env.HOMEBREW_PREFIX,
    '/opt/homebrew',
    '/usr/local',
    '/home/linuxbrew/.linuxbrew',
  ]).flatMap((prefix) => newestFirst(join(prefix, 'opt'), /^postgresql(@\d+)?$/));
  return [
    ...(named ? [{ source: 'ROUNDCALL_POSTGRES_BIN', bin: resolve(named) } as const] : []),
    ...under('Debian', newestFirst('/usr/lib/postgresql', /^\d+$/)),
    ...under('conda', absolute([env.CONDA_PREFIX, ...environments])),
    ...under('Homebrew', formulas),
    ...absolute(env.PATH?.split(delimiter) ?? []).map((bin): Place => ({ source: 'PATH', bin })),
  ];
}
