import { entryOf, type CompetitionConfig, type TeamConfig } from '../competition/competition.js';
import type { ServiceConfig } from '../competition/schema.js';

export type State = 'waiting' | 'running' | 'paused' | 'ended';

/** What staff and the scheduler have done to the competition. */
export interface Progress {
  paused: boolean;
  ended: boolean;
  /** The last closed round. */
  round: number;
}

// Time for the slowest check's job and result to pass through the queue.
const travelMs = 2000;

export function stateOf({ rounds }: CompetitionConfig, progress: Progress, now: number): State {
  if (
    progress.ended ||
    progress.round >= (rounds.count ?? Infinity) ||
    (rounds.end && Date.parse(rounds.end) <= now)
  )
    return 'ended';
  if (progress.paused) return 'paused';
  return playTimeFrom(rounds, now) > now ? 'waiting' : 'running';
}

/** The first moment from `time` on that is neither before the start nor in a break. */
export function playTimeFrom(rounds: CompetitionConfig['rounds'], time: number): number {
  if (rounds.start && time < Date.parse(rounds.start)) return playTimeFrom(rounds, Date.parse(rounds.start));
  const rest = rounds.breaks?.find(({ from, until }) => Date.parse(from) <= time && time < Date.parse(until));
  return rest ? playTimeFrom(rounds, Date.parse(rest.until)) : time;
}

export function timeoutMsOf(
  { rounds }: CompetitionConfig,
  service: ServiceConfig,
  team?: TeamConfig,
): number {
  const seconds =
    entryOf(team?.overrides, service.name)?.timeout ??
    service.timeout ??
    rounds.timeout ??
    rounds.interval / 3;
  return Math.round(seconds * 1000);
}

/** A round lasts its interval, or longer if a hanging server would otherwise be void instead of down. */
export function deadlineMsOf(config: CompetitionConfig): number {
  let longest = 0;
  for (const service of config.services.filter(({ enabled }) => enabled)) {
    for (const team of config.teams) longest = Math.max(longest, timeoutMsOf(config, service, team));
  }
  return Math.max(config.rounds.interval * 1000, longest + travelMs);
}

/** From a round's start to the next one's. `luck` runs from 0 to 1. */
export function gapMsOf({ rounds }: CompetitionConfig, luck: number): number {
  return Math.max(0, Math.round((rounds.interval + (2 * luck - 1) * rounds.jitter) * 1000));
}
