import { describeChanges, keepEdits, type Competition } from '@roundcall/core/competition';
import type { Competitions } from './competitions.js';

export interface Applied {
  changes: string[];
  /** What became of the edits that were made in the dashboard. */
  notes: string[];
}

/** Applies a file, and keeps the dashboard's edits to whatever its change did not touch, unless told to `replace`. */
export async function applyFile(
  competitions: Competitions,
  file: Competition,
  { replace, dryRun }: { replace?: boolean; dryRun?: boolean } = {},
): Promise<Applied> {
  for (;;) {
    // Merging a large competition takes a while, and no round may wait for it. So the lock comes after.
    const { competition: edited, version, fileVersion } = await competitions.current();
    const { competition, notes } =
      edited && fileVersion !== null && fileVersion !== version && !replace
        ? await keepEdits({ base: await competitions.version(fileVersion), edited, file })
        : { competition: file, notes: [] };
    if (dryRun) return { changes: describeChanges(edited?.config, competition.config), notes };
    const changes = await competitions.locked(async (sql, current) =>
      current.version === version && current.fileVersion === fileVersion
        ? competitions.apply(competition, competition === file ? 'file' : { file, notes }, sql)
        : undefined,
    );
    if (changes) return { changes, notes };
  }
}
