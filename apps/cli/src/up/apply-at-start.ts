import { existsSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { InputError } from '@roundcall/input';
import type { Competition } from '@roundcall/core/competition';
import type { State } from '@roundcall/core/rounds';
import { applyFile, competitionOf, type Store } from '@roundcall/store';
import { defaultDataFolder } from '../flags.js';

const standing: Record<State, string[]> = {
  running: [],
  waiting: ['No round is due yet. The scoreboard counts down to the next.'],
  paused: ['It is paused. To play, sign in as staff and press Start or Resume.'],
  ended: ['It has ended, so no round will open.'],
};

/** Someone who began in the folder above, and now starts in this one, most likely meant to resume. */
function hintAbove(folder: string): string[] {
  const above = join(dirname(dirname(folder)), defaultDataFolder);
  return basename(folder) === defaultDataFolder && existsSync(above)
    ? [`There is another data folder at ${above}. If you meant that one, stop and pass it as --data.`]
    : [];
}

/** Applies the file, if there is one, and says whether this is a new competition or a stored one. */
export async function applyAtStart(
  { competitions, judging }: Store,
  file: Competition | undefined,
  folder: string,
): Promise<string[]> {
  const before = await competitions.current();
  if (!before.competition && !file)
    throw new InputError(
      'There is no competition to resume. Give a file, or write one with "roundcall init".',
    );
  if (file) await judging.edits.storeFiles(file);
  const { changes, notes } = file ? await applyFile(competitions, file) : { changes: [], notes: [] };
  const current = await competitions.current();
  const { name } = competitionOf(current).config;
  const opening = before.competition
    ? [`Resuming after round ${before.round}. The competition is "${name}".`, ...changes, ...notes]
    : [`Starting a new competition, "${name}".`, ...hintAbove(folder)];
  return [...opening, ...standing[current.state]];
}
