import { isDeepStrictEqual } from 'node:util';
import { InputError } from '@roundcall/input';
import type { Competition } from '@roundcall/core/competition';
import type { Store } from '@roundcall/store';

/** Applies the file, unless it is the one applied last: a restart must not undo staff's edits in the dashboard. */
export async function applyAtStart(store: Store, competition: Competition | undefined): Promise<string[]> {
  const { version, fileVersion, round } = await store.competitions.current();
  if (version === null) {
    if (!competition)
      throw new InputError(
        'There is no competition to resume. Give a file, or write one with "roundcall init".',
      );
    await store.competitions.apply(competition, 'file');
    return [];
  }
  const resuming = `Resuming after round ${round}.`;
  if (!competition) return [resuming];
  const edited = fileVersion !== null && fileVersion !== version;
  if (
    edited &&
    isDeepStrictEqual(
      (await store.competitions.version(fileVersion)).config,
      JSON.parse(JSON.stringify(competition.config)),
    )
  ) {
    return [
      resuming,
      'The file is unchanged, so the edits made in the dashboard stay. "roundcall apply" would replace them.',
    ];
  }
  return [resuming, ...(await store.competitions.apply(competition, 'file'))];
}
