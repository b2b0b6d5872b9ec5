import { isDeepStrictEqual } from 'node:util';
import { entryOf } from './competition.js';
import {
  entriesOf,
  isMap,
  isReordered,
  type Difference,
  type Entries,
  type Entry,
  type Step,
} from './differences.js';

/** One value in the file that was applied last, in the stored competition, and in the new file. */
export interface Sides<Value = unknown> {
  base: Value;
  edited: Value;
  file: Value;
}

/** The entries of both sides, in the order of the side that changed it. The other's own follow their neighbours. */
function orderOf({ base, edited, file }: Sides<Entries>): Entry['id'][] {
  const [first, second] = isReordered(base, file) ? [file, edited] : [edited, file];
  const following = new Map<unknown, Entry['id'][]>([[undefined, []]]);
  let neighbour: unknown;
  for (const id of second.keys()) {
    if (first.has(id)) following.set((neighbour = id), []);
    else following.get(neighbour)?.push(id);
  }
  return [undefined, ...first.keys()].flatMap((id) => [id ?? [], following.get(id) ?? []].flat());
}

/**
 * A three-way merge, in which the file wins. `lost` holds each edit that it overruled, from the edit to the file.
 * `givesWay` tells of an edit that must be dropped though the file did not touch it.
 */
export function merge(
  sides: Sides,
  givesWay: (path: Step[]) => boolean = () => false,
): { merged: unknown; lost: Difference[] } {
  const lost: Difference[] = [];

  function mergeAt(path: Step[], { base, edited, file }: Sides): unknown {
    if (isDeepStrictEqual(edited, base) || isDeepStrictEqual(edited, file)) return file;
    const overrule = (): unknown => (lost.push({ path, before: edited, after: file }), file);
    if (givesWay(path)) return overrule();

    if (isMap(edited) && isMap(file)) {
      const earlier = isMap(base) ? base : {};
      const values = [...new Set([...Object.keys(file), ...Object.keys(edited)])].map((key) => [
        key,
        mergeAt([...path, key], {
          base: entryOf(earlier, key),
          edited: entryOf(edited, key),
          file: entryOf(file, key),
        }),
      ]);
      return Object.fromEntries(values.filter(([, value]) => value !== undefined));
    }

    const [was, ours, theirs] = entriesOf(base, edited, file) ?? [];
    if (!was || !ours || !theirs) return isDeepStrictEqual(file, base) ? edited : overrule();
    if (isReordered(was, ours) && isReordered(was, theirs) && isReordered(ours, theirs))
      lost.push({ path, before: edited, after: file, reordered: true });
    const list = orderOf({ base: was, edited: ours, file: theirs })
      .map((id) =>
        mergeAt([...path, { id }], { base: was.get(id), edited: ours.get(id), file: theirs.get(id) }),
      )
      .filter((entry) => entry !== undefined);
    return list.length === 0 && (edited === undefined || file === undefined) ? undefined : list;
  }

  return { merged: mergeAt([], sides), lost };
}
