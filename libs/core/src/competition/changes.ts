import { plainText } from '@roundcall/input';
import { entryOf, type CompetitionConfig } from './competition.js';
import { asStored, differences, entriesOf, type Difference, type Step } from './differences.js';
import { ShownValues } from './shown-values.js';

// The order of these means nothing to a check or a viewer.
const unordered = new Set<unknown>(['teams', 'users']);
const retired = new Set<unknown>(['teams', 'services']);
const maxSentenceBytes = 4000;

export const nameOfPath = (path: readonly Step[]): string =>
  path
    .map((step, index) =>
      typeof step === 'string' ? `${index > 0 ? '.' : ''}${step}` : `[${JSON.stringify(step.id)}]`,
    )
    .join('');

/** Splits a path into the entry that it is in, such as `team 3`, and the rest. */
export function subjectOf(path: readonly Step[]): { subject?: string; field: string } {
  const [list, entry, ...rest] = path;
  if (typeof list !== 'string' || typeof entry !== 'object') return { field: nameOfPath(path) };
  return { subject: `${list.replace(/s$/, '')} ${JSON.stringify(entry.id)}`, field: nameOfPath(rest) };
}

/** Names the entries that an error gives by their place, for a competition that is no file that one could count in. */
export function withEntryNames(message: string, config: object): string {
  return message.replace(/(?<![.\w])(\w+)\[(\d+)\]/g, (whole, list: string, index: string) => {
    const id = [...(entriesOf(entryOf<unknown>({ ...config }, list))?.[0]?.keys() ?? [])][Number(index)];
    return id === undefined ? whole : nameOfPath([list, { id }]);
  });
}

function describeField(field: string, difference: Difference, values: ShownValues): string {
  if (difference.reordered) return `the order of ${difference.path.length === 1 ? 'the ' : ''}${field}`;
  if (typeof difference.path.at(-1) === 'object')
    return `${field} (${difference.before === undefined ? 'added' : 'removed'})`;
  const shown = values.of(difference);
  return shown ? `${field} from ${shown[0]} to ${shown[1]}` : `${field} (not shown)`;
}

/** What applying `after` would change, a sentence each, with old and new values. No sentence holds a secret. */
export function describeChanges(before: CompetitionConfig | undefined, after: CompetitionConfig): string[] {
  const configs = asStored(before ? [before, after] : [after]);
  const values = new ShownValues(configs);
  const settings = before ? [] : [`Create the competition "${after.name}".`];
  // By subject: its whole sentence, or its changed fields.
  const entries = new Map<string, string | string[]>();

  // Teams come first, as in a file, though they are stored last.
  const found = differences(before && configs[0], configs.at(-1)).sort(
    (a, b) => Number(b.path[0] === 'teams') - Number(a.path[0] === 'teams'),
  );
  for (const difference of found) {
    const [list] = difference.path;
    const { subject, field } = subjectOf(difference.path);
    if (subject === undefined) {
      if (before && !(difference.reordered && unordered.has(list)))
        settings.push(`Change ${describeField(field, difference, values)}.`);
    } else if (field === '') {
      const verb = difference.before === undefined ? 'Add' : retired.has(list) ? 'Retire' : 'Remove';
      entries.set(subject, `${verb} ${subject}.`);
    } else {
      entries.set(subject, [...(entries.get(subject) ?? []), describeField(field, difference, values)]);
    }
  }
  const sentences = [...entries].map(([subject, change]) =>
    typeof change === 'string' ? change : `Change ${subject}: ${change.join(', ')}.`,
  );
  return [...settings, ...sentences].map((sentence) => plainText(sentence, maxSentenceBytes));
}
