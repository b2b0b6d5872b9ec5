import type { core, ZodType } from 'zod';
import { suggest } from './nearest.js';
import type { Path } from './problems.js';

export interface Issue {
  path: Path;
  /** Finishes a sentence that starts with the path. */
  predicate: string;
  /** The key of a missing value. Its path is then that of the map that lacks it. */
  missing?: PropertyKey;
}

const typeNames: Record<string, string> = {
  string: 'text',
  number: 'a number',
  int: 'a whole number',
  boolean: 'true or false',
  array: 'a list',
  object: 'a map of keys and values',
  record: 'a map of keys and values',
};

function bound(origin: string, word: string, limit: number | bigint): string {
  if (origin === 'string')
    return limit === 1 && word === 'at least'
      ? 'must not be empty.'
      : `must have ${word} ${limit} characters.`;
  return origin === 'array'
    ? `must have ${word} ${limit} ${limit === 1 ? 'entry' : 'entries'}.`
    : `must be ${word} ${limit}.`;
}

function expectedBy(issue: core.$ZodIssue): string {
  if (issue.code === 'invalid_type') return typeNames[issue.expected] ?? issue.expected;
  return issue.code === 'invalid_value' ? issue.values.map(String).join(' or ') : 'valid';
}

function describe(issue: core.$ZodIssue, parent: Path): Issue[] {
  const path = [...parent, ...issue.path];
  const say = (predicate: string): Issue[] => [{ path, predicate }];
  const key = path.at(-1);
  if (issue.input === undefined && issue.code !== 'custom' && typeof key === 'string') {
    return [{ path: path.slice(0, -1), predicate: `needs the key "${key}", with a value.`, missing: key }];
  }
  if (issue.message.startsWith('must ')) return say(issue.message.replace(/\.?$/, '.'));
  switch (issue.code) {
    case 'invalid_type':
      return say(`must be ${expectedBy(issue)}.`);
    case 'too_small':
      return say(bound(issue.origin, issue.inclusive ? 'at least' : 'more than', issue.minimum));
    case 'too_big':
      return say(bound(issue.origin, issue.inclusive ? 'at most' : 'less than', issue.maximum));
    case 'invalid_value':
      return say(`is not a known value.${suggest(String(issue.input), issue.values.map(String))}`);
    case 'invalid_key':
      return issue.issues.flatMap((inner) => describe(inner, path));
    case 'unrecognized_keys':
      return say(`has no key "${issue.keys.join('", "')}". Remove it.`);
    case 'invalid_union': {
      const wrongKind = (inner: core.$ZodIssue): boolean =>
        inner.path.length === 0 && ['invalid_type', 'invalid_value'].includes(inner.code);
      const meant = issue.errors.find((branch) => !branch.some(wrongKind));
      if (meant) return meant.flatMap((inner) => describe(inner, path));
      return say(`must be ${[...new Set(issue.errors.flat().map(expectedBy))].join(' or ') || 'valid'}.`);
    }
    default:
      return say(`is not valid: ${issue.message.replace(/\.?$/, '.')}`);
  }
}

/** Parses a value, and words each failure for the person who wrote it. */
export function parseWith<Value>(schema: ZodType<Value>, value: unknown): { data?: Value; issues: Issue[] } {
  const parsed = schema.safeParse(value, { reportInput: true });
  return parsed.success
    ? { data: parsed.data, issues: [] }
    : { issues: parsed.error.issues.flatMap((issue) => describe(issue, [])) };
}
