import { describePath, InputError, plainText, type Problem } from '@roundcall/input';
import { describeChanges, nameOfPath, subjectOf, withEntryNames } from './changes.js';
import { entryOf, type Competition, type CompetitionConfig } from './competition.js';
import { asStored, differences, entriesOf, type Difference, type Step, type Values } from './differences.js';
import { merge, type Sides } from './merge.js';
import { validateCompetition } from './read-competition.js';
import { ShownValues } from './shown-values.js';

export interface KeptEdits {
  competition: Competition;
  /** What became of the dashboard's edits, a sentence each. */
  notes: string[];
}

const maxListed = 20;

/** A path as errors give it, with each entry's place in its list. */
function placeOf(config: CompetitionConfig, path: readonly Step[]): string {
  let value: unknown = config;
  return describePath(
    path.map((step) => {
      if (typeof step === 'string') return ((value = entryOf(value as Values | undefined, step)), step);
      const [entries] = entriesOf(value) ?? [];
      value = entries?.get(step.id);
      return [...(entries?.keys() ?? [])].indexOf(step.id);
    }),
  );
}

/** The edits nearest to an error. An entry that staff added or removed is never undone for them. */
function editsBehind(errors: Problem[], file: CompetitionConfig, merged: CompetitionConfig): Step[][] {
  const edits = differences(file, merged)
    .filter(({ path, reordered }) => !reordered && subjectOf(path).field !== '')
    .map(({ path }) => ({ path, place: `${placeOf(merged, path)}.` }));
  return errors.flatMap((error) => {
    for (let near = error.path; near !== ''; near = near.replace(/(^|\.)[^.]*$/, '')) {
      const found = edits.filter(
        ({ place }) => place.startsWith(`${near}.`) || near.startsWith(place.replace(/\.$/, '[')),
      );
      if (found.length > 0) return found.map(({ path }) => path);
    }
    return [];
  });
}

/** An edit inside a map that the file lacks gives way with that map. */
function outermostMissing(file: CompetitionConfig, path: Step[]): Step[] {
  let value: unknown = file;
  const end = path.findIndex((step) => {
    value = typeof step === 'string' ? entryOf(value as Values, step) : entriesOf(value)?.[0]?.get(step.id);
    return value === undefined;
  });
  return end < 0 ? path : path.slice(0, end + 1);
}

function describeLoss(lost: Difference, values: ShownValues): string {
  const { subject, field } = subjectOf(lost.path);
  const what = [lost.reordered && 'the order', field, subject].filter(Boolean).join(' of ');
  const shown = lost.reordered || typeof lost.path.at(-1) === 'object' ? undefined : values.of(lost);
  const detail = shown ? `: ${shown[1]} replaces ${shown[0]}` : '';
  return plainText(`Conflict: the file wins over the dashboard's edit to ${what}${detail}.`, 1000);
}

function misfit(errors: Problem[], merged: CompetitionConfig): InputError {
  return new InputError(
    [
      'Nothing was applied, because the file does not fit the edits that were made in the dashboard:',
      ...errors
        .slice(0, maxListed)
        .map((error) => `  ${plainText(withEntryNames(error.message, merged), 1000)}`),
      'Change the file or those edits. "roundcall apply --replace" drops every edit.',
    ].join('\n'),
  );
}

/** Lays the dashboard's edits over a changed file. The built-in types must be registered. */
export async function keepEdits(sides: Sides<Competition>): Promise<KeptEdits> {
  const { base, edited, file } = asStored({
    base: sides.base.config,
    edited: sides.edited.config,
    file: sides.file.config,
  });
  // Edits that are sound by themselves may not be beside the file's, such as an option of the type that it replaced.
  const misfits = new Set<string>();
  for (;;) {
    const outcome = merge({ base, edited, file }, (path) => misfits.has(nameOfPath(path)));
    const config = outcome.merged as CompetitionConfig;
    const values = new ShownValues([edited, file]);
    const losses = outcome.lost.map((lost) => describeLoss(lost, values));
    if (differences(file, config).length === 0) return { competition: sides.file, notes: losses };

    // What else the stored competition holds may belong to an edit.
    const merged = { ...sides.edited, ...sides.file, config };
    // An unchanged file must never keep an event from starting again, so it is not checked twice.
    if (differences(base, file).length === 0) merged.types = { ...sides.edited.types, ...sides.file.types };
    else {
      const { competition, errors } = await validateCompetition(JSON.stringify(config), { edits: merged });
      if (!competition) {
        const known = misfits.size;
        for (const path of editsBehind(errors, file, config))
          misfits.add(nameOfPath(outermostMissing(file, path)));
        if (misfits.size === known) throw misfit(errors, config);
        continue;
      }
      merged.types = competition.types;
    }
    return { competition: merged, notes: [...losses, ...describeKept(file, config)] };
  }
}

function describeKept(file: CompetitionConfig, merged: CompetitionConfig): string[] {
  const kept = describeChanges(file, merged);
  if (kept.length === 0) return [];
  return [
    'These edits from the dashboard stay. "roundcall apply --replace" would drop them.',
    ...kept.slice(0, maxListed).map((edit) => `  ${edit}`),
    ...(kept.length > maxListed ? [`  And ${kept.length - maxListed} more.`] : []),
  ];
}
