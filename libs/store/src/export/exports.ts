import type { Result, Status } from '@roundcall/core';
import { ConflictError } from '../competition/refused-changes.js';
import type { Sql } from '../database/database.js';
import { resultColumns } from '../rounds/results.js';
import type { Scores } from '../scores/scores.js';
import { csvRows } from './csv.js';

export type ExportSubject = 'standings' | 'results';
export type ExportFormat = 'csv' | 'json';

interface ExportedResult extends Result {
  teamName: string;
  /** What the check reported, before any void by staff. */
  originalStatus: Status;
}

const resultsPerRead = 1000;
const resultKeys = [
  'round',
  'team',
  'teamName',
  'service',
  'status',
  'points',
  'originalStatus',
  'error',
  'log',
  'durationMs',
  'checkedAt',
] as const;
const standingKeys = ['rank', 'number', 'name', 'points', 'penalties', 'adjustments', 'total'] as const;

/** Standings and results as pieces of text. They take no notice of a freeze. */
export class Exports {
  constructor(
    private readonly pool: Sql,
    private readonly scores: Scores,
  ) {}

  text(subject: ExportSubject, format: ExportFormat): AsyncGenerator<string> {
    if (subject === 'standings') return this.standings(format);
    return format === 'csv' ? this.resultsCsv() : this.resultsJson();
  }

  private async *standings(format: ExportFormat): AsyncGenerator<string> {
    const board = await this.scores.snapshot((sql, current) => this.scores.scoreboard(sql, current));
    if (format === 'json') return yield `${JSON.stringify(board)}\n`;
    yield csvRows([[...standingKeys, ...board.services.map((name) => `uptime ${name}`)]]);
    for (const team of board.teams) {
      const uptimes = new Map(team.services.map(({ name, uptime }) => [name, Number(uptime.toFixed(4))]));
      yield csvRows([
        [...standingKeys.map((key) => team[key]), ...board.services.map((name) => uptimes.get(name) ?? null)],
      ]);
    }
  }

  private async *resultsCsv(): AsyncGenerator<string> {
    yield csvRows([[...resultKeys]]);
    for await (const results of this.results())
      yield csvRows(
        results.map((result) =>
          resultKeys.map((key) => (key === 'log' ? result.log.join('\n') : result[key])),
        ),
      );
  }

  private async *resultsJson(): AsyncGenerator<string> {
    yield '{"results":[';
    let separator = '\n';
    for await (const results of this.results()) {
      yield separator + results.map((result) => JSON.stringify(result)).join(',\n');
      separator = ',\n';
    }
    yield '\n]}\n';
  }

  /** The closed rounds' results. Each read stands alone, so a slow download holds no connection. */
  private async *results(): AsyncGenerator<ExportedResult[]> {
    const { round, voids } = await this.mark();
    for (let after: unknown[] = [0, 0, '']; ;) {
      const results = await this.pool.query<ExportedResult[]>(
        `SELECT ${resultColumns}, (SELECT name FROM teams WHERE number = team) AS "teamName", status AS "originalStatus"
         FROM results WHERE (round, team, service) > ($1, $2, $3) AND round <= $4
         ORDER BY round, team, service LIMIT ${resultsPerRead}`,
        [...after, round],
      );
      const last = results.at(-1);
      if (!last) break;
      yield results;
      after = [last.round, last.team, last.service];
    }
    if ((await this.mark()).voids !== voids)
      throw new ConflictError('A void changed the results while they were exported. Export them again.');
  }

  private async mark(): Promise<{ round: number; voids: number }> {
    const [mark] = await this.pool.query<[{ round: number; voids: number }]>(
      'SELECT round, (SELECT count(*) + count(undone_at) FROM voids)::int AS voids FROM competition',
    );
    return mark;
  }
}
