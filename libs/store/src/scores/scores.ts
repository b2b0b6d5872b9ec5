import {
  extrasByTeam,
  mostPossible,
  rankTeams,
  scoreOf,
  sumOf,
  sumsByTeam,
  toPoints,
  type Awards,
  type Extra,
  type Extras,
  type History,
  type Score,
  type Scoreboard,
  type Standing,
  type Sums,
} from '@roundcall/core/scoring';
import type { Competitions, Current } from '../competition/competitions.js';
import type { Sql } from '../database/database.js';
import type { Signatures } from '../record/signatures.js';
import { verifyRecord, type Verification } from '../record/verify.js';
import { possiblePoints, readStandings, readSums } from './standings.js';

/** Where the points from outside the service checks come from. `possible` is the services' possible points. */
export interface AwardSource {
  list(sql: Sql, current: Current, of: { team?: number; possible: number }): Promise<Awards>;
}

/** Whether a reader sees the awards. Staff and judges always do, and the others once the board says so. */
export interface Sight {
  grades: boolean;
}

const everything: Sight = { grades: true };

// The chart reads this many rounds however long the competition is.
const historySamples = 100;

export class Scores {
  constructor(
    private readonly pool: Sql,
    private readonly competitions: Competitions,
    private readonly signatures: Signatures,
    private readonly awards: AwardSource,
  ) {}

  /** Reads as of one moment, so that a round cannot close halfway through. */
  snapshot<Value>(read: (sql: Sql, current: Current) => Promise<Value>): Promise<Value> {
    return this.pool.transaction('REPEATABLE READ', async (sql) =>
      read(sql, await this.competitions.current(sql)),
    );
  }

  /** `known` saves reading the standings again. */
  async scoreboard(
    sql: Sql,
    current: Current,
    sight: Sight = everything,
    known?: Map<string, Standing>,
  ): Promise<Scoreboard> {
    const { competition, state, round } = current;
    if (!competition) return { name: 'roundcall', state, round, services: [], teams: [] };
    const { config } = competition;
    const standings = known ?? (await readStandings(sql));
    const possible = mostPossible(sumsByTeam(standings.values()));
    const teams = rankTeams(config, round, standings, await this.extras(sql, current, sight, { possible }));
    return { name: config.name, state, round, services: config.services.map(({ name }) => name), teams };
  }

  async history(sql: Sql, current: Current, sight: Sight = everything): Promise<History> {
    const { competition, round } = current;
    const count = Math.min(round, historySamples);
    const wanted = Array.from({ length: count }, (_, index) => Math.round(((index + 1) * round) / count));
    const rows = await sql.query<{ number: number; totals: Record<number, number> }[]>(
      'SELECT number, totals FROM rounds WHERE number = ANY($1) ORDER BY number',
      [wanted],
    );
    const extrasOf = extrasByTeam(await this.extras(sql, current, sight));
    const teams = (competition?.config.teams ?? []).map(({ number: team }) => {
      const own: Extra[] = [...extrasOf(team).adjustments, ...extrasOf(team).awards];
      const extraBy = (upTo: number): number => sumOf(own.filter((extra) => extra.round <= upTo));
      return {
        number: team,
        totals: rows.map(({ number, totals }) => toPoints((totals[team] ?? 0) + extraBy(number))),
      };
    });
    return { rounds: rows.map(({ number }) => number), teams };
  }

  /** The score of each team that is in the file or has played, from the stored sums or from others. */
  async byTeam(sql: Sql, current: Current, sums?: ReadonlyMap<number, Sums>): Promise<Map<number, Score>> {
    const all = sums ?? (await readSums(sql));
    const extrasOf = extrasByTeam(
      await this.extras(sql, current, everything, { possible: mostPossible(all) }),
    );
    const teams = [...(current.competition?.config.teams ?? []).map(({ number }) => number), ...all.keys()];
    return new Map(teams.sort((a, b) => a - b).map((team) => [team, scoreOf(all.get(team), extrasOf(team))]));
  }

  /** The one way in for whatever a total holds besides the services: every team's, or one team's. */
  async extras(
    sql: Sql,
    current: Current,
    { grades }: Sight,
    { team, possible }: { team?: number; possible?: number } = {},
  ): Promise<Extras> {
    const adjustments = await sql.query<Extra[]>(
      `SELECT team, round, points::float8, reason AS text FROM adjustments
       WHERE undone_at IS NULL AND ($1::int IS NULL OR team = $1) ORDER BY id`,
      [team],
    );
    if (!grades) return { adjustments, categories: [], awards: [] };
    const of = { team, possible: possible ?? (await possiblePoints(sql)) };
    return { adjustments, ...(await this.awards.list(sql, current, of)) };
  }

  /** Checks the record against its signatures, and every total against the record. */
  verify(): Promise<Verification> {
    return this.snapshot((sql, { round }) => verifyRecord(sql, this.signatures, round));
  }
}
