import { resolve } from 'node:path';
import { InputError, readTextFile, type Path, type Problems } from '@roundcall/input';
import { parsePasswordList, PasswordListError, passwordListLimits } from '../pools/index.js';
import type { Credentials } from '../service-types/service.js';
import { teamsOf, type Draft } from './draft.js';

/** Replaces each pool that names a file with that file's rows. */
export function readPools(
  draft: Draft,
  folder: string | undefined,
  problems: Problems,
  warnings: Problems,
): void {
  const files = new Map<string, Credentials[]>();

  function readFile(file: string, path: Path): Credentials[] | undefined {
    if (folder === undefined)
      return void problems.add(
        path,
        'names a file, which cannot be read from here. List the usernames and passwords instead.',
      );
    const warn = (row: number, sentence: string): void =>
      warnings.addSentence(path, `${file}:${row}: ${sentence}`);
    try {
      const rows =
        files.get(file) ??
        parsePasswordList(readTextFile(resolve(folder, file), passwordListLimits.bytes, warn), warn);
      files.set(file, rows);
      return rows.map(({ username, password }) => ({ username, password }));
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      const reasons =
        error instanceof PasswordListError
          ? error.problems.map(({ row, message }) => `${file}:${row}: ${message}`)
          : [error.message];
      return void problems.add(path, `cannot be read. ${reasons.slice(0, 10).join(' ')}`);
    }
  }

  const owners = [
    { pools: draft.pools, path: [] },
    ...teamsOf(draft).map(({ team, index }) => ({ pools: team.pools, path: ['teams', index] })),
  ];
  for (const { pools = {}, path } of owners) {
    for (const [name, pool] of Object.entries(pools)) {
      if (typeof pool === 'string') {
        pools[name] = readFile(pool, [...path, 'pools', name]) ?? pool;
        continue;
      }
      const seen = new Set<string | undefined>();
      pool?.forEach((entry, index) => {
        if (entry?.username && seen.has(entry.username))
          problems.add(
            [...path, 'pools', name, index],
            `lists "${entry.username}" again. Keep one of the two.`,
          );
        seen.add(entry?.username);
      });
    }
  }
}
