import { slotKey, type RoundPlan } from '../rounds/round-plan.js';
import type { Status } from '../service-types/service.js';
import { noOutcome, type Outcomes } from './outcomes.js';

export const statuses = ['up', 'partial', 'down', 'void'] as const satisfies Status[];

export type StatusCounts = Record<Status, number>;

/** How one service fared across the teams of a round, with the slots that staff ruled on counted apart. */
export interface Tally {
  service: string;
  checked: StatusCounts;
  ruled: StatusCounts;
}

export const noCounts = (): StatusCounts => ({ up: 0, partial: 0, down: 0, void: 0 });
export const judgedOf = ({ up, partial, down }: StatusCounts): number => up + partial + down;
export const slotsOf = (counts: StatusCounts): number => judgedOf(counts) + counts.void;

export function addCounts(all: readonly StatusCounts[]): StatusCounts {
  const sum = noCounts();
  for (const counts of all) for (const status of statuses) sum[status] += counts[status];
  return sum;
}

/** Counts a plan's slots on top of `base`. A `step` of -1 takes them out again. */
export function tally(
  plan: RoundPlan,
  outcomes: Outcomes,
  base: readonly Tally[] = [],
  step: 1 | -1 = 1,
): Tally[] {
  const tallies = new Map(base.map((entry) => [entry.service, structuredClone(entry)]));
  for (const { service, teams } of plan) {
    const entry = tallies.get(service) ?? { service, checked: noCounts(), ruled: noCounts() };
    tallies.set(service, entry);
    for (const team of teams) {
      const { status, ruling } = outcomes.get(slotKey(team, service)) ?? noOutcome;
      entry[ruling === undefined ? 'checked' : 'ruled'][status] += step;
    }
  }
  return [...tallies.values()];
}
