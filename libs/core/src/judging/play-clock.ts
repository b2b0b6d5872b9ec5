// Play time runs from the opening of the first round, and stands still in a pause or a break.

export interface Stop {
  from: number;
  until: number;
}

/** Times are milliseconds on the database's clock. A pause that goes on is taken to end now. */
export interface PlayClock {
  now: number;
  paused: boolean;
  startedAt: number | null;
  endedAt: number | null;
  /** They may overlap, and come in any order. */
  stops: readonly Stop[];
}

/** The stretches in which play time runs. The last has no end. */
function* stretchesOf({ startedAt, stops }: PlayClock): Generator<Stop> {
  if (startedAt === null) return;
  let from = startedAt;
  for (const stop of stops.toSorted((a, b) => a.from - b.from)) {
    if (stop.from >= from) yield { from, until: stop.from };
    from = Math.max(from, stop.until);
  }
  yield { from, until: Infinity };
}

/** When so much play time has passed. Infinity until the first round opens. */
export function timeAfterPlay(clock: PlayClock, playMs: number): number {
  let left = playMs;
  for (const { from, until } of stretchesOf(clock)) {
    if (left <= until - from) return from + left;
    left -= until - from;
  }
  return Infinity;
}

export function playedMs(clock: PlayClock): number {
  let played = 0;
  for (const { from, until } of stretchesOf(clock)) played += Math.max(0, Math.min(until, clock.now) - from);
  return played;
}
