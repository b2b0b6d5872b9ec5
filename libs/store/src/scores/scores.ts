import { isDeepStrictEqual } from 'node:util';
import { IsNull } from 'typeorm';
import { rankTeams, toPoints, type History, type Scoreboard, type Standing } from '@roundcall/core/scoring';
import { bumpRevision, type Competitions, type Current } from '../competition/competitions.js';
import type { Sql } from '../database/database.js';
import { AdjustmentEntity } from '../database/entities.js';
import { replay } from './replay.js';
import { readStandings, writeCredits, writeStandings } from './standings.js';

// The chart reads this many rounds however long the competition is.
const historySamples = 100;

function describeStanding(standing: Standing | undefined): string {
  if (!standing) return 'nothing';
  const { points, penalties, passed, judged, streak, status } = standing;
  return `${toPoints(points)} points, ${toPoints(penalties)} in penalties, ${passed} of ${judged} passed, a streak of ${streak} and ${status}`;
}

export class Scores {
  constructor(
    private readonly pool: Sql,
    private readonly competitions: Competitions,
  ) {}

  /** Reads as of one moment, so that a round cannot close halfway through. */
  snapshot<Value>(read: (sql: Sql, current: Current) => Promise<Value>): Promise<Value> {
    return this.pool.transaction('REPEATABLE READ', async (sql) =>
      read(sql, await this.competitions.current(sql)),
    );
  }

  async scoreboard(sql: Sql, { competition, state, round }: Current): Promise<Scoreboard> {
    if (!competition) return { name: 'roundcall', state, round, services: [], teams: [] };
    const { config } = competition;
    const sums = await sql.query<{ team: number; points: number }[]>(
      'SELECT team, sum(points)::float8 AS points FROM adjustments WHERE undone_at IS NULL GROUP BY team',
    );
    const teams = rankTeams(
      config,
      round,
      await readStandings(sql),
      new Map(sums.map(({ team, points }) => [team, points])),
    );
    return { name: config.name, state, round, services: config.services.map(({ name }) => name), teams };
  }

  async history(sql: Sql, { competition, round }: Current): Promise<History> {
    const count = Math.min(round, historySamples);
    const wanted = Array.from({ length: count }, (_, index) => Math.round(((index + 1) * round) / count));
    const rows = await sql.query<{ number: number; totals: Record<number, number> }[]>(
      'SELECT number, totals FROM rounds WHERE number = ANY($1) ORDER BY number',
      [wanted],
    );
    const adjustments = await sql.findBy(AdjustmentEntity, { undoneAt: IsNull() });
    const teams = (competition?.config.teams ?? []).map(({ number: team }) => {
      const own = adjustments.filter((adjustment) => adjustment.team === team);
      const adjustedBy = (upTo: number): number =>
        own.reduce((sum, { round: at, points }) => (at <= upTo ? sum + points : sum), 0);
      return {
        number: team,
        totals: rows.map(({ number, totals }) => toPoints((totals[team] ?? 0) + adjustedBy(number))),
      };
    });
    return { rounds: rows.map(({ number }) => number), teams };
  }

  /** Rebuilds every total from the record. Call it inside `Competitions.locked`, after changing a staff void. */
  async recompute(sql: Sql, { round }: Current): Promise<void> {
    const standings = await replay(sql, round, async (rounds) => {
      await writeCredits(
        sql,
        rounds.flatMap(({ credits }) => credits),
      );
      for (const { number, totals } of rounds) {
        if (totals)
          await sql.query('UPDATE rounds SET totals = $2 WHERE number = $1', [
            number,
            JSON.stringify(totals),
          ]);
      }
    });
    await writeStandings(sql, [...standings.values()]);
    await bumpRevision(sql);
  }

  /** Recomputes every total from the record, and describes each difference from what is stored. */
  verify(): Promise<{ rounds: number; results: number; differences: string[] }> {
    return this.snapshot(async (sql, { round }) => {
      const differences: string[] = [];
      let rounds = 0;
      let results = 0;
      const expected = await replay(sql, round, (replayed) => {
        for (const { number, slots, results: count, missing, credits, totals } of replayed) {
          rounds += 1;
          results += count;
          if (missing > 0 || count !== slots)
            differences.push(
              `Round ${number} has ${slots} slots and ${count} results, and ${missing} of its slots have none.`,
            );
          if (credits.length > 0)
            differences.push(`Round ${number} has ${credits.length} slots with the wrong void credit.`);
          if (totals) differences.push(`The totals stored for round ${number} differ from the record.`);
        }
      });
      if (rounds !== round)
        differences.unshift(`The last closed round is ${round}, but ${rounds} rounds are on record.`);
      const stored = await readStandings(sql);
      const wrong = [...new Map([...stored, ...expected])].filter(
        ([key]) => !isDeepStrictEqual(stored.get(key), expected.get(key)),
      );
      const totals = wrong.map(
        ([key, { team, service }]) =>
          `Team ${team}, ${service}: the totals hold ${describeStanding(stored.get(key))}, but the record gives ${describeStanding(expected.get(key))}.`,
      );
      return { rounds, results, differences: [...totals, ...differences] };
    });
  }
}
