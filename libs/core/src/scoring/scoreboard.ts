import type { CompetitionConfig } from '../competition/competition.js';
import { offers, slotKey } from '../rounds/round-plan.js';
import type { State } from '../rounds/timing.js';
import type { Status } from '../service-types/service.js';
import { extrasByTeam, sumOf, type Extras } from './extras.js';
import { toPoints } from './points.js';
import { sumsByTeam, uptimeOf, type Standing, type Sums } from './standing.js';

export interface BoardService {
  name: string;
  /** Null if the last closed round had no slot for it. */
  status: Status | null;
  uptime: number;
}

/** A team's total, and its parts. */
export interface Score {
  points: number;
  penalties: number;
  adjustments: number;
  /** Points from outside the service checks, by category. */
  categories: Record<string, number>;
  total: number;
}

export interface BoardTeam extends Score {
  number: number;
  name: string;
  shortName?: string;
  rank: number;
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

/** The one place where a total is added up. `extras` are the team's own. */
export function scoreOf(sums: Sums | undefined, { adjustments, categories, awards }: Extras): Score {
  const { points = 0, penalties = 0 } = sums ?? {};
  const inCategory = (name: string): number => sumOf(awards.filter(({ category }) => category === name));
  return {
    points: toPoints(points),
    penalties: toPoints(penalties),
    adjustments: toPoints(sumOf(adjustments)),
    categories: Object.fromEntries(categories.map((name) => [name, toPoints(inCategory(name))])),
    total: toPoints(points - penalties + sumOf(adjustments) + sumOf(awards)),
  };
}

/** The teams by rank. A retired service has no column, but what it earned still counts. */
export function rankTeams(
  config: CompetitionConfig,
  round: number,
  standings: ReadonlyMap<string, Standing>,
  extras: Extras,
): BoardTeam[] {
  const sums = sumsByTeam(standings.values());
  const extrasOf = extrasByTeam(extras);
  const teams = config.teams.map((team): BoardTeam => {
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
      ...(team.shortName && { shortName: team.shortName }),
      rank: 0,
      ...scoreOf(sums.get(team.number), extrasOf(team.number)),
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
