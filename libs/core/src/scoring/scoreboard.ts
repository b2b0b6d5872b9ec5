import type { CompetitionConfig } from '../competition/competition.js';
import { offers, slotKey } from '../rounds/round-plan.js';
import type { State } from '../rounds/timing.js';
import type { Status } from '../service-types/service.js';
import { toPoints, uptimeOf, type Standing } from './score-round.js';

export interface BoardService {
  name: string;
  /** Null if the last closed round had no slot for it. */
  status: Status | null;
  uptime: number;
}

export interface BoardTeam {
  number: number;
  name: string;
  rank: number;
  points: number;
  penalties: number;
  adjustments: number;
  total: number;
  services: BoardService[];
}

export interface Scoreboard {
  name: string;
  state: State;
  /** The last closed round. */
  round: number;
  /** Every service's name, in the file's order. */
  services: string[];
  teams: BoardTeam[];
}

/** Each team's total after some of the rounds, evenly spread. */
export interface History {
  rounds: number[];
  teams: { number: number; totals: number[] }[];
}

/** Spans rather than times, so that a viewer's clock does not matter. */
export interface Clock {
  state: State;
  /** The round being checked now. */
  openRound: number | null;
  intervalMs: number;
  /** It leaves out the jitter, which teams must not learn. */
  nextRoundInMs: number | null;
  endsInMs: number | null;
}

/** The teams by rank. `adjustments` holds each team's sum in hundredths. */
export function rankTeams(
  config: CompetitionConfig,
  round: number,
  standings: ReadonlyMap<string, Standing>,
  adjustments: ReadonlyMap<number, number>,
): BoardTeam[] {
  // A retired service has no column, but what it earned still counts.
  const sums = new Map(config.teams.map(({ number }) => [number, { points: 0, penalties: 0 }]));
  for (const { team, points, penalties } of standings.values()) {
    const sum = sums.get(team);
    if (sum) sums.set(team, { points: sum.points + points, penalties: sum.penalties + penalties });
  }
  const teams = config.teams.map((team): BoardTeam => {
    const { points = 0, penalties = 0 } = sums.get(team.number) ?? {};
    const adjusted = adjustments.get(team.number) ?? 0;
    const services = config.services
      .filter((service) => offers(team, service))
      .map(({ name }) => {
        const standing = standings.get(slotKey(team.number, name));
        return {
          name,
          status: standing?.round === round ? standing.status : null,
          uptime: uptimeOf(standing),
        };
      });
    return {
      number: team.number,
      name: team.name,
      rank: 0,
      points: toPoints(points),
      penalties: toPoints(penalties),
      adjustments: toPoints(adjusted),
      total: toPoints(points - penalties + adjusted),
      services,
    };
  });
  teams.sort((a, b) => b.total - a.total || a.number - b.number);
  teams.forEach((team, index) => {
    const above = teams[index - 1];
    team.rank = above?.total === team.total ? above.rank : index + 1;
  });
  return teams;
}
