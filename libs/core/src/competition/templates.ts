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

/** Fills `{team}`, `{team:02}`, `{team+100}` and `{info.KEY}` in one pass. Other braces stay. */
export function fill(text: string, team: TemplateValues): string {
  if (!text.includes('{')) return text;
  return text.replace(placeholder, (whole, offset?: string, width?: string, key?: string) =>
    key
      ? (infoText(team.info, key) ?? whole)
      : String(team.number + Number(offset ?? 0)).padStart(Number(width ?? 0), '0'),
  );
}

export function fillDeep<Value>(value: Value, team: TemplateValues): Value {
  if (typeof value === 'string') return fill(value, team) as Value;
  if (Array.isArray(value)) return value.map((item: unknown) => fillDeep(item, team)) as Value;
  if (typeof value !== 'object' || value === null) return value;
  return Object.fromEntries(
    Object.entries(value).map(([key, inner]) => [key, fillDeep(inner, team)]),
  ) as Value;
}

/** The team info keys that a value's templates read. */
export function infoKeysIn(value: unknown): string[] {
  if (typeof value === 'string')
    return value.includes('{') ? [...value.matchAll(placeholder)].flatMap((match) => match[3] ?? []) : [];
  return typeof value === 'object' && value !== null ? Object.values(value).flatMap(infoKeysIn) : [];
}
