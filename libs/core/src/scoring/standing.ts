import type { Status } from '../service-types/service.js';

/** A team's running totals on one service, and all that scoring remembers of it. Amounts are in hundredths. */
export interface Standing {
  team: number;
  service: string;
  points: number;
  penalties: number;
  /** What passing every check would have earned. */
  possible: number;
  judged: number;
  /** Judged slots that were not down. */
  passed: number;
  /** Consecutive down results since the last penalty. */
  streak: number;
  /** Penalties in the present outage. */
  strikes: number;
  /** What the last judged slot earned, and the share of its worth that this was. */
  lastEarned: number | null;
  lastShare: number | null;
  /** The first judged slot's share, which settled the voids before it. */
  firstShare: number | null;
  /** Voids that wait for the first judged slot. */
  unsettled: [worth: number, count: number][] | null;
  /** The first round of the present run of voids that staff have not ruled on, and that spared other teams. */
  voidSince: number | null;
  /** The last round with a slot, and that slot's status. */
  round: number;
  status: Status;
}

export function newStanding(team: number, service: string): Standing {
  return {
    team,
    service,
    points: 0,
    penalties: 0,
    possible: 0,
    judged: 0,
    passed: 0,
    streak: 0,
    strikes: 0,
    lastEarned: null,
    lastShare: null,
    firstShare: null,
    unsettled: null,
    voidSince: null,
    round: 0,
    status: 'void',
  };
}

/** The share of judged slots that were not down. Nothing judged is nothing failed. */
export function uptimeOf(standing: Standing | undefined): number {
  return standing?.judged ? standing.passed / standing.judged : 1;
}

export type Sums = Pick<Standing, 'points' | 'penalties' | 'possible'>;

/** Each team's sums over all of its services, the retired ones too. */
export function sumsByTeam(standings: Iterable<Standing>): Map<number, Sums> {
  const sums = new Map<number, Sums>();
  for (const { team, points, penalties, possible } of standings) {
    const sum = sums.get(team);
    if (sum) {
      sum.points += points;
      sum.penalties += penalties;
      sum.possible += possible;
    } else sums.set(team, { points, penalties, possible });
  }
  return sums;
}

/** The most that any team could have earned from its services. */
export function mostPossible(sums: ReadonlyMap<number, Sums>): number {
  return Math.max(0, ...[...sums.values()].map(({ possible }) => possible));
}
