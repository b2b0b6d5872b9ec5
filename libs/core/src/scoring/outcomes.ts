import { slotKey, type RoundPlan } from '../rounds/round-plan.js';
import type { Status } from '../service-types/service.js';
import { toHundredths } from './points.js';

/** A slot's status, and the hundredths that its check reported or a ruling gave. */
export interface Outcome {
  status: Status;
  points: number;
  /** The ruling that set it. */
  ruling?: number;
}

/** By `slotKey`. A slot with no outcome is void. */
export type Outcomes = ReadonlyMap<string, Outcome>;

export const noOutcome: Outcome = { status: 'void', points: 0 };

export const ruledStatuses = ['void', 'up', 'down'] as const;

/** Some slots of a span of rounds. Null stands for every team, or every service. */
export interface SlotRange {
  from: number;
  to: number;
  teams: number[] | null;
  services: string[] | null;
}

export interface SlotRuling extends SlotRange {
  id: number;
  as: (typeof ruledStatuses)[number];
}

/** The part of a plan that has these teams and services. */
export function partOf(
  plan: RoundPlan,
  { teams, services }: Pick<SlotRange, 'teams' | 'services'>,
): RoundPlan {
  const groups = services ? plan.filter(({ service }) => services.includes(service)) : plan;
  if (!teams) return groups;
  const chosen = new Set(teams);
  return groups.map((group) => ({ ...group, teams: group.teams.filter((team) => chosen.has(team)) }));
}

/** A round's outcomes under the rulings. Where those overlap, the latest stands. */
export function underRulings(
  round: number,
  plan: RoundPlan,
  outcomes: Outcomes,
  rulings: readonly SlotRuling[],
): Outcomes {
  const covering = rulings.filter(({ from, to }) => from <= round && round <= to).sort((a, b) => a.id - b.id);
  if (covering.length === 0) return outcomes;
  const ruled = new Map(outcomes);
  for (const ruling of covering) {
    for (const { service, points, teams } of partOf(plan, ruling)) {
      const outcome = {
        status: ruling.as,
        points: ruling.as === 'up' ? toHundredths(points) : 0,
        ruling: ruling.id,
      };
      for (const team of teams) ruled.set(slotKey(team, service), outcome);
    }
  }
  return ruled;
}
