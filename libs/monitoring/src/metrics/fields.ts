// Checked by hand: a schema library costs more per measurement than storing it does.
import { metricLimits } from './limits.js';

export type Dimensions = Record<string, string>;
export type Fields = Record<string, unknown>;

/** Why a posted item is refused. `field` is empty for the item as a whole. */
export class FieldError extends Error {
  constructor(
    readonly field: string,
    predicate: string,
    /** The item's place in its batch. */
    public index: number = 0,
  ) {
    super(predicate);
  }
}

export function isFields(value: unknown): value is Fields {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

export function isAbsent(value: unknown): value is null | undefined {
  return value === undefined || value === null;
}

/** Counts characters, of which some take two units of a string's length. */
export function isLongerThan(text: string, limit: number): boolean {
  return text.length > limit && (text.length > 2 * limit || [...text].length > limit);
}

/** What is wrong with a name, a key or a value, as the end of a sentence. */
export function nameProblem(text: unknown): string | undefined {
  if (typeof text !== 'string') return 'must be text';
  if (text === '') return 'must not be empty';
  if (isLongerThan(text, metricLimits.characters))
    return `must have at most ${metricLimits.characters} characters`;
  if (/[\p{Cc}\p{Cs}]/u.test(text)) return 'must not hold a NUL byte, a control character or broken Unicode';
  return undefined;
}

export function nameIn(field: string, given: unknown): string {
  const problem = given === undefined ? 'is missing' : nameProblem(given);
  if (problem) throw new FieldError(field, problem);
  return given as string;
}

/** Free text, which may be empty or have several lines. */
export function paragraphIn(field: string, given: unknown, limit: number): string {
  if (isAbsent(given)) return '';
  if (typeof given !== 'string') throw new FieldError(field, 'must be text');
  if (isLongerThan(given, limit)) throw new FieldError(field, `must have at most ${limit} characters`);
  if (/[\0\p{Cs}]/u.test(given)) throw new FieldError(field, 'must not hold a NUL byte or broken Unicode');
  return given;
}

export function keyIn(field: string, key: string): void {
  const problem = nameProblem(key);
  if (problem) throw new FieldError(field, `has a key that ${problem}`);
}

/** The dimensions with their keys in order. */
export function dimensionsIn(given: unknown): Dimensions {
  if (isAbsent(given)) return {};
  if (!isFields(given)) throw new FieldError('dimensions', 'must be an object of text values');
  const keys = Object.keys(given).sort();
  if (keys.length > metricLimits.dimensions)
    throw new FieldError('dimensions', `must have at most ${metricLimits.dimensions} entries`);
  for (const key of keys) keyIn('dimensions', key);
  return Object.fromEntries(keys.map((key) => [key, nameIn(`dimensions.${key}`, given[key])]));
}

// As milliseconds this is in 1973, and as seconds in the year 5138, so the two cannot be mistaken.
const earliest = 1e11;
const latest = Date.UTC(2100, 0);

export function timestampIn(given: unknown): number {
  const ms = typeof given === 'string' && /^\d{1,20}$/.test(given) ? Number(given) : given;
  if (typeof ms !== 'number')
    throw new FieldError('timestamp', 'must be a number of milliseconds since 1970');
  if (ms < earliest)
    throw new FieldError(
      'timestamp',
      'is before 1973. It must be in milliseconds, so multiply seconds by 1000',
    );
  if (ms >= latest) throw new FieldError('timestamp', 'is after 2099. It must be in milliseconds');
  return Math.floor(ms);
}

/** Seconds. Monasca's drafts spell the key `TTL`. */
export function ttlIn(item: Fields): number | undefined {
  const given = item.ttl ?? item.TTL;
  if (isAbsent(given)) return undefined;
  if (typeof given === 'number' && given > 0 && given < Infinity) return Math.ceil(given);
  throw new FieldError('ttl', 'must be a number of seconds above zero');
}
