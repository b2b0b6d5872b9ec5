import type { Status } from '@roundcall/core';
import { slotKey } from '@roundcall/core/rounds';
import type { Standing } from '@roundcall/core/scoring';
import { columnsOf, type Sql } from '../database/database.js';

export async function readStandings(sql: Sql, team?: number): Promise<Map<string, Standing>> {
  const rows = await sql.query<Standing[]>(
    `SELECT team, service, points::float8, penalties::float8, judged, passed, streak, last_earned AS "lastEarned", round, status
     FROM standings WHERE $1::int IS NULL OR team = $1`,
    [team],
  );
  return new Map(rows.map((row) => [slotKey(row.team, row.service), row]));
}

export async function writeStandings(sql: Sql, standings: readonly Standing[]): Promise<void> {
  await sql.query(
    `INSERT INTO standings (team, service, points, penalties, judged, passed, streak, last_earned, round, status)
     SELECT * FROM unnest($1::int[], $2::text[], $3::bigint[], $4::bigint[], $5::int[], $6::int[], $7::int[], $8::int[], $9::int[], $10::text[])
     ON CONFLICT (team, service) DO UPDATE SET points = excluded.points, penalties = excluded.penalties,
       judged = excluded.judged, passed = excluded.passed, streak = excluded.streak,
       last_earned = excluded.last_earned, round = excluded.round, status = excluded.status`,
    columnsOf(standings, [
      'team',
      'service',
      'points',
      'penalties',
      'judged',
      'passed',
      'streak',
      'lastEarned',
      'round',
      'status',
    ]),
  );
}

/** What scoring adds to a result. A void slot's `credit` is what it earns; a judged slot has none. */
export interface Credit {
  round: number;
  team: number;
  service: string;
  credit: number | null;
  /** Voided afterwards by staff. */
  voided: boolean;
}

export interface RecordedOutcome extends Credit {
  status: Status;
  points: number;
}

export function readOutcomes(sql: Sql, firstRound: number, lastRound: number): Promise<RecordedOutcome[]> {
  return sql.query(
    'SELECT round, team, service, status, points, credit, voided FROM results WHERE round BETWEEN $1 AND $2',
    [firstRound, lastRound],
  );
}

/** Also gives a void result to each slot that has none. */
export async function writeCredits(sql: Sql, credits: readonly Credit[]): Promise<void> {
  if (credits.length === 0) return;
  await sql.query(
    `INSERT INTO results (round, team, service, credit, voided, status, cause, error, points, log, duration_ms, attempts, checked_at)
     SELECT *, 'void', 'unjudged', 'No worker judged this slot before the round closed.', 0, '', 0, 0, now()
     FROM unnest($1::int[], $2::int[], $3::text[], $4::int[], $5::boolean[])
     ON CONFLICT (round, team, service) DO UPDATE SET credit = excluded.credit, voided = excluded.voided`,
    columnsOf(credits, ['round', 'team', 'service', 'credit', 'voided']),
  );
}
