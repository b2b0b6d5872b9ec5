import { entryOf } from './competition.js';

export interface TemplateValues {
  number: number;
  info: Record<string, unknown>;
}

const placeholder = /\{(?:team(?:\+(\d{1,9}))?(?::0(\d))?|info\.([\w.-]{1,100}))\}/g;

/** The text of a team info key. Dots reach into maps, unless a key has the dots itself. */
export function infoText(info: Record<string, unknown>, key: string): string | undefined {
  const nested = (): unknown =>
    key
      .split('.')
      .reduce<unknown>(
        (value, part) => (typeof value === 'object' ? entryOf(value as typeof info, part) : undefined),
        info,
      );
  const value = entryOf(info, key) ?? nested();
  return value === undefined || typeof value === 'object' ? undefined : String(value);
}

type Escape = (value: string, key: string) => string;

/** Fills `{team}`, `{team:02}`, `{team+100}` and `{info.KEY}` in one pass. Other braces stay. */
export function fill(text: string, team: TemplateValues, escape?: Escape): string {
  if (!text.includes('{')) return text;
  return text.replace(placeholder, (whole, offset?: string, width?: string, key?: string) => {
    if (!key) return String(team.number + Number(offset ?? 0)).padStart(Number(width ?? 0), '0');
    const value = infoText(team.info, key);
    return value === undefined ? whole : (escape?.(value, key) ?? value);
  });
}

/** The options that are compiled, wherever they stand. */
const patternOptions = new Set(['matches', 'capture']);

// In a group, so that a quantifier after it takes all of it, and a brace before it cannot make it a count.
const literalPattern = (text: string): string => `(?:${text.replace(/[!-/:-@[-^`{-~]/g, '\\$&')})`;

/** Fills the templates in options. Inside a pattern, a value that teams may edit stands for its own text. */
export function fillOptions<Value>(
  value: Value,
  team: TemplateValues,
  editable: readonly string[],
  inPattern: boolean = false,
): Value {
  if (typeof value === 'string') {
    const escape: Escape | undefined = inPattern
      ? (text, key) => (editable.includes(key) ? literalPattern(text) : text)
      : undefined;
    return fill(value, team, escape) as Value;
  }
  if (Array.isArray(value))
    return value.map((item: unknown) => fillOptions(item, team, editable, inPattern)) as Value;
  if (typeof value !== 'object' || value === null) return value;
  return Object.fromEntries(
    Object.entries(value).map(([key, inner]) => [
      key,
      fillOptions(inner, team, editable, inPattern || patternOptions.has(key)),
    ]),
  ) as Value;
}

export function hasTemplate(value: unknown): boolean {
  return JSON.stringify(value).search(placeholder) >= 0;
}

/** The team info keys that a value's templates read. */
export function infoKeysIn(value: unknown): string[] {
  if (typeof value === 'string')
    return value.includes('{') ? [...value.matchAll(placeholder)].flatMap((match) => match[3] ?? []) : [];
  return typeof value === 'object' && value !== null ? Object.values(value).flatMap(infoKeysIn) : [];
}
