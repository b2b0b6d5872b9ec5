import type { Status } from '@roundcall/core';
import { slotKey } from '@roundcall/core/rounds';
import type { Outcome } from '@roundcall/core/scoring';
import { columnsOf, type Sql } from '../database/database.js';
import { tagOf, type ResultRow } from '../record/result-tags.js';
import type { Head } from '../record/signatures.js';

/** Stores results with their tags, and gives the slots that took one. Only a void is ever replaced. */
export function writeResults(
  sql: Sql,
  head: Head | undefined,
  { number, seed }: { number: number; seed: string },
  rows: readonly ResultRow[],
  attempts: number = 1,
): Promise<{ team: number; service: string }[]> {
  return sql.query(
    `INSERT INTO results (round, attempts, team, service, status, points, cause, error, log, duration_ms, checked_at, tag)
     SELECT $1, $2, team, service, status, points, cause, error, log, duration_ms,
       timestamptz 'epoch' + checked_at * interval '1 millisecond', tag
     FROM unnest($3::int[], $4::text[], $5::text[], $6::int[], $7::text[], $8::text[], $9::text[], $10::int[], $11::bigint[], $12::bigint[])
       AS sent (team, service, status, points, cause, error, log, duration_ms, checked_at, tag)
     ON CONFLICT (round, team, service) DO UPDATE SET status = excluded.status, points = excluded.points,
       cause = excluded.cause, error = excluded.error, log = excluded.log, duration_ms = excluded.duration_ms,
       checked_at = excluded.checked_at, tag = excluded.tag, attempts = results.attempts + 1
     WHERE results.status = 'void'
     RETURNING team, service`,
    [
      number,
      attempts,
      ...columnsOf(rows, [
        'team',
        'service',
        'status',
        'points',
        'cause',
        'error',
        'log',
        'durationMs',
        'checkedAt',
      ]),
      rows.map((row) => tagOf(head, seed, row)),
    ],
  );
}

interface Alike {
  round: number;
  service: string;
  status: Status;
  points: number;
  teams: number[];
}

/** What the checks reported in a span of rounds, by round. Alike results come as one row, which is far quicker to read. */
export async function readOutcomes(
  sql: Sql,
  first: number,
  last: number,
  teams: readonly number[] | null = null,
): Promise<Map<number, Map<string, Outcome>>> {
  const groups = await sql.query<Alike[]>(
    `SELECT round, service, status, points, json_agg(team) AS teams FROM results
     WHERE round BETWEEN $1 AND $2 AND ($3::int[] IS NULL OR team = ANY($3)) GROUP BY 1, 2, 3, 4`,
    [first, last, teams],
  );
  const rounds = new Map<number, Map<string, Outcome>>();
  for (const { round, service, status, points, teams: alike } of groups) {
    const outcomes = rounds.get(round) ?? new Map<string, Outcome>();
    rounds.set(round, outcomes);
    const outcome = { status, points };
    for (const team of alike) outcomes.set(slotKey(team, service), outcome);
  }
  return rounds;
}
