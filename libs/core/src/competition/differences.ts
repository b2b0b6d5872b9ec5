// Compares competitions as plain data, so that a new key of the file needs no code here.
import { isDeepStrictEqual } from 'node:util';
import { entryOf } from './competition.js';

export type Values = Record<string, unknown>;

/** An entry of a list, which is known by its number or its name wherever it stands. */
export interface Entry {
  id: string | number;
}
export type Step = string | Entry;

/** A value, or an entry of a list, that was added, changed or removed. */
export interface Difference {
  path: Step[];
  before: unknown;
  after: unknown;
  /** The list at `path` has its entries in another order. */
  reordered?: boolean;
}

export const isMap = (value: unknown): value is Values =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

export const asStored = <Value>(value: Value): Value => JSON.parse(JSON.stringify(value)) as Value;

export type Entries = Map<Entry['id'], unknown>;

/** Each list's entries by what tells them apart. Lists that have no such key are compared whole. */
export function entriesOf(...lists: unknown[]): Entries[] | undefined {
  if (!lists.every((list) => list === undefined || Array.isArray(list))) return undefined;
  const all = lists.map((list) => (list ?? []) as unknown[]);
  for (const key of ['number', 'name', 'username']) {
    const idOf = (item: unknown): unknown => (isMap(item) ? item[key] : undefined);
    if (!all.flat().every((item) => ['string', 'number'].includes(typeof idOf(item)))) continue;
    const maps = all.map((list): Entries => new Map(list.map((item) => [idOf(item) as Entry['id'], item])));
    if (maps.every((map, index) => map.size === all[index]?.length)) return maps;
  }
  return undefined;
}

export function isReordered(before: Entries, after: Entries): boolean {
  const shared = (list: Entries, other: Entries): unknown[] => [...list.keys()].filter((id) => other.has(id));
  return !isDeepStrictEqual(shared(before, after), shared(after, before));
}

export function differences(before: unknown, after: unknown, path: Step[] = []): Difference[] {
  if (isDeepStrictEqual(before, after)) return [];
  const whole = [{ path, before, after }];
  if (typeof path.at(-1) === 'object' && (before === undefined || after === undefined)) return whole;

  const [was, is] = [before ?? {}, after ?? {}];
  if (isMap(was) && isMap(is))
    return [...new Set([...Object.keys(was), ...Object.keys(is)])].flatMap((key) =>
      differences(entryOf(was, key), entryOf(is, key), [...path, key]),
    );

  const [old, now] = entriesOf(before, after) ?? [];
  if (!old || !now) return whole;
  return [
    ...[...new Set([...now.keys(), ...old.keys()])].flatMap((id) =>
      differences(old.get(id), now.get(id), [...path, { id }]),
    ),
    ...(isReordered(old, now) ? [{ path, before, after, reordered: true }] : []),
  ];
}
