import { isDeepStrictEqual } from 'node:util';
import { slotKey } from '@roundcall/core/rounds';
import type { Standing } from '@roundcall/core/scoring';

const counts = ['points', 'penalties', 'possible', 'judged', 'passed'] as const;

/** The part of a standing that later rounds only add to, or leave alone. */
type Offset = Pick<Standing, (typeof counts)[number] | 'firstShare'>;

/** All of a standing that decides what later slots earn. */
function memoryOf({ points, penalties, possible, judged, passed, firstShare, ...memory }: Standing): object {
  return memory;
}

/** Teams in which a ruling has run its course: in every later round, their standings differ from the stored ones by the same amounts. */
export class Offsets {
  /** By how much each team's points less penalties differ. A team that differs in nothing is left out. */
  readonly totals: Map<number, number> = new Map();
  private readonly bySlot = new Map<string, Offset>();

  /** Compares new standings with the stored ones of the same round. Gives the teams whose later slots may still earn otherwise. */
  take(standings: ReadonlyMap<string, Standing>, stored: ReadonlyMap<string, Standing>): number[] {
    const pairs = [...standings].map(([key, now]) => ({ key, now, was: stored.get(key) }));
    const open = new Set(
      pairs.flatMap(({ now, was }) =>
        was && isDeepStrictEqual(memoryOf(now), memoryOf(was)) ? [] : now.team,
      ),
    );
    for (const { key, now, was } of pairs) {
      if (!was || open.has(now.team)) continue;
      if (now.firstShare === was.firstShare && counts.every((count) => now[count] === was[count])) continue;
      const offset: Offset = { ...now };
      for (const count of counts) offset[count] -= was[count];
      this.bySlot.set(key, offset);
      this.totals.set(now.team, (this.totals.get(now.team) ?? 0) + offset.points - offset.penalties);
    }
    return [...open];
  }

  /** What a stored standing of a later round becomes. */
  apply(stored: Standing): Standing {
    const offset = this.bySlot.get(slotKey(stored.team, stored.service));
    if (!offset) return stored;
    const standing = { ...stored, firstShare: offset.firstShare ?? stored.firstShare };
    for (const count of counts) standing[count] += offset[count];
    return standing;
  }
}
