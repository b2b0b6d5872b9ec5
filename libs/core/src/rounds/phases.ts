import type { CompetitionConfig } from '../competition/competition.js';
import type { Phase } from '../competition/schedule-schema.js';

/** A phase as round numbers or as milliseconds, with `end` left out. */
export function spanOf({ from, until }: Pick<Phase, 'from' | 'until'>): {
  unit: 'round' | 'time';
  start: number;
  end: number;
} {
  return typeof from === 'number'
    ? { unit: 'round', start: from, end: Number(until) + 1 }
    : { unit: 'time', start: Date.parse(from), end: Date.parse(String(until)) };
}

/** The phase of a round that opens at `now`. */
export function phaseOf({ phases }: CompetitionConfig, now: number, round: number): Phase | undefined {
  return phases?.find((phase) => {
    const { unit, start, end } = spanOf(phase);
    const at = unit === 'round' ? round : now;
    return start <= at && at < end;
  });
}
