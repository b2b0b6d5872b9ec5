import type { Result, Status } from '@roundcall/core';
import { entryOf } from '@roundcall/core/competition';
import { slotKey } from '@roundcall/core/rounds';
import { toPoints, type StatementLine } from '@roundcall/core/scoring';
import type { JudgingExport } from '@roundcall/routes';
import { ConflictError } from '../competition/refused-changes.js';
import type { Sql } from '../database/database.js';
import { exportJudging } from '../judging/exports.js';
import { resultColumns } from '../rounds/results.js';
import type { Scores } from '../scores/scores.js';
import { readStandings } from '../scores/standings.js';
import { csvRows } from './csv.js';

export type ExportSubject = 'standings' | 'results' | JudgingExport;
export type ExportFormat = 'csv' | 'json';

interface ExportedResult extends Result {
  teamName: string;
  /** What the check reported, before any ruling. */
  originalStatus: Status;
  /** The SLA penalty that fell in this slot. */
  penalty: number;
  /** The reason of the ruling that set its status. */
  reason: string | null;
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
  'penalty',
  'reason',
] as const;
const standingKeys = ['rank', 'number', 'name', 'points', 'penalties', 'adjustments', 'total'] as const;

const statementKeys = ['kind', 'service', 'from', 'to', 'points', 'text', 'status', 'category'] as const;

export function statementCsv(lines: readonly StatementLine[]): string {
  return csvRows([[...statementKeys], ...lines.map((line) => statementKeys.map((key) => line[key] ?? null))]);
}

/** Standings and results as pieces of text. They take no notice of a freeze. */
export class Exports {
  constructor(
    private readonly pool: Sql,
    private readonly scores: Scores,
  ) {}

  text(subject: ExportSubject, format: ExportFormat): AsyncGenerator<string> {
    if (subject === 'standings') return this.standings(format);
    if (subject !== 'results') return exportJudging(this.pool, subject, format);
    return format === 'csv' ? this.resultsCsv() : this.resultsJson();
  }

  private async *standings(format: ExportFormat): AsyncGenerator<string> {
    const { board, standings } = await this.scores.snapshot(async (sql, current) => {
      const standings = await readStandings(sql);
      return { standings, board: await this.scores.scoreboard(sql, current, { grades: true }, standings) };
    });
    if (format === 'json') return yield `${JSON.stringify(board)}\n`;
    // With the retired services, a row's points add up.
    const played = [
      ...new Set([...board.services, ...[...standings.values()].map(({ service }) => service).sort()]),
    ];
    const categories = Object.keys(board.teams[0]?.categories ?? {});
    yield csvRows([
      [
        ...standingKeys,
        ...board.services.map((name) => `uptime ${name}`),
        ...played.map((name) => `points ${name}`),
        ...categories.map((name) => `category ${name}`),
      ],
    ]);
    for (const team of board.teams) {
      const uptimes = new Map(team.services.map(({ name, uptime }) => [name, Number(uptime.toFixed(4))]));
      const pointsOf = (service: string): number | null => {
        const standing = standings.get(slotKey(team.number, service));
        return standing || uptimes.has(service) ? toPoints(standing?.points ?? 0) : null;
      };
      yield csvRows([
        [
          ...standingKeys.map((key) => team[key]),
          ...board.services.map((name) => uptimes.get(name) ?? null),
          ...played.map(pointsOf),
          ...categories.map((name) => entryOf(team.categories, name) ?? 0),
        ],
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
    const { round, rulings } = await this.mark();
    for (let after: unknown[] = [0, 0, '']; ;) {
      const results = await this.pool.query<ExportedResult[]>(
        `SELECT ${resultColumns}, (SELECT name FROM teams WHERE number = team) AS "teamName",
           original_status AS "originalStatus", coalesce(penalty, 0)::float8 / 100 AS penalty, reason
         FROM scored_results WHERE (round, team, service) > ($1, $2, $3) AND round <= $4
         ORDER BY round, team, service LIMIT ${resultsPerRead}`,
        [...after, round],
      );
      const last = results.at(-1);
      if (!last) break;
      yield results;
      after = [last.round, last.team, last.service];
    }
    if ((await this.mark()).rulings !== rulings)
      throw new ConflictError(
        'A ruling or a reset changed the results while they were exported. Export them again.',
      );
  }

  /** `rulings` changes whenever a closed round's results do. */
  private async mark(): Promise<{ round: number; rulings: string }> {
    const [mark] = await this.pool.query<[{ round: number; rulings: string }]>(
      `SELECT round, (SELECT count(*) + count(undone_at) FROM rulings) || ' ' || (SELECT count(*) FROM kept_records) AS rulings
       FROM competition`,
    );
    return mark;
  }
}
