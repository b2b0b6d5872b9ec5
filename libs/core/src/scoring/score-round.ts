import { slotKey, type RoundPlan } from '../rounds/round-plan.js';
import type { Status } from '../service-types/service.js';

// Points are counted in whole hundredths, so that no sum drifts.
export const toHundredths = (points: number): number => Math.round(points * 100);
export const toPoints = (hundredths: number): number => hundredths / 100;

/** A team's running totals on one service. Amounts are in hundredths. */
export interface Standing {
  team: number;
  service: string;
  points: number;
  penalties: number;
  judged: number;
  /** Judged slots that were not down. */
  passed: number;
  /** Consecutive down results since the last penalty. */
  streak: number;
  /** What the last judged slot earned. */
  lastEarned: number | null;
  /** The last round with a slot, and that slot's status. */
  round: number;
  status: Status;
}

/** A slot's status, and the hundredths that its check reported. */
export interface Outcome {
  status: Status;
  points: number;
}

export interface ScoredSlot {
  standing: Standing;
  earned: number;
}

/** Scores one round on top of the standings before it. A slot with no outcome is void. */
export function scoreRound(
  round: number,
  plan: RoundPlan,
  outcomes: ReadonlyMap<string, Outcome>,
  before: ReadonlyMap<string, Standing>,
): ScoredSlot[] {
  const outcomeOf = (team: number, service: string): Outcome =>
    outcomes.get(slotKey(team, service)) ?? { status: 'void', points: 0 };
  const judgedServices = new Set(
    plan
      .filter(({ service, teams }) => teams.some((team) => outcomeOf(team, service).status !== 'void'))
      .map(({ service }) => service),
  );

  return plan.flatMap(({ service, points: full, sla, teams }) =>
    teams.map((team) => {
      const { status, points } = outcomeOf(team, service);
      const earlier = before.get(slotKey(team, service)) ?? {
        team,
        service,
        points: 0,
        penalties: 0,
        judged: 0,
        passed: 0,
        streak: 0,
        lastEarned: null,
      };
      const standing: Standing = { ...earlier, round, status };
      let earned: number;
      if (status === 'void') {
        earned = judgedServices.has(service) ? (standing.lastEarned ?? toHundredths(full)) : 0;
      } else {
        earned = standing.lastEarned = status === 'down' ? 0 : points;
        standing.judged += 1;
        standing.passed += status === 'down' ? 0 : 1;
        standing.streak = status === 'down' ? standing.streak + 1 : 0;
        if (sla && standing.streak >= sla.threshold) {
          standing.penalties += toHundredths(sla.penalty);
          standing.streak = 0;
        }
      }
      standing.points += earned;
      return { standing, earned };
    }),
  );
}

/** The share of judged slots that were not down. Nothing judged is nothing failed. */
export function uptimeOf(standing: Standing | undefined): number {
  return standing?.judged ? standing.passed / standing.judged : 1;
}

/** Points less penalties for each team, in hundredths. */
export function netByTeam(standings: Iterable<Standing>): Record<number, number> {
  const net: Record<number, number> = {};
  for (const { team, points, penalties } of standings) net[team] = (net[team] ?? 0) + points - penalties;
  return net;
}
