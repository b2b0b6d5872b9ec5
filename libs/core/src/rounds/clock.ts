import type { CompetitionConfig } from '../competition/competition.js';
import { phaseOf } from './phases.js';
import { playTimeFrom, type State } from './timing.js';

/** Spans rather than times, so that a viewer's clock does not matter. */
export interface Clock {
  state: State;
  /** The round being checked now. */
  openRound: number | null;
  intervalMs: number;
  /** It leaves out the jitter, which teams must not learn. */
  nextRoundInMs: number | null;
  endsInMs: number | null;
  /** When play goes on, if the next round waits for the start or for the end of a break. */
  resumesAt: string | null;
  /** The phase of the open round, or else of the next. */
  phase: { name: string; multiplier: number } | null;
}

/** `round` is the last closed one, and `latest` the last that opened. Times are in milliseconds. */
export function clockOf(
  config: CompetitionConfig | undefined,
  { state, round, now }: { state: State; round: number; now: number },
  latest: { number: number; openedAt: number } | undefined,
): Clock {
  const intervalMs = (config?.rounds.interval ?? 60) * 1000;
  const end = config?.rounds.end ? Date.parse(config.rounds.end) : Infinity;
  const open = latest && latest.number > round ? latest : undefined;
  const due = Math.max(now, latest ? latest.openedAt + intervalMs : now);
  const next =
    config && (state === 'running' || state === 'waiting') ? playTimeFrom(config.rounds, due) : undefined;
  const waits = next !== undefined && (next > due || state === 'waiting');
  const comes = next !== undefined && !(waits && next >= end);
  const phase = config && state !== 'ended' && phaseOf(config, open?.openedAt ?? next ?? now, round + 1);
  return {
    state,
    openRound: open?.number ?? null,
    intervalMs,
    nextRoundInMs: comes ? Math.round(next - now) : null,
    endsInMs: end < Infinity && state !== 'ended' ? Math.max(0, Math.round(end - now)) : null,
    resumesAt: comes && waits ? new Date(next).toISOString() : null,
    phase: phase ? { name: phase.name, multiplier: phase.multiplier ?? 1 } : null,
  };
}
