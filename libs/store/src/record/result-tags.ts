import { hash } from 'node:crypto';
import type { Status } from '@roundcall/core';
import type { Sql } from '../database/database.js';
import type { Head } from './signatures.js';

/** A row of `results`. `points` is in hundredths, and `checkedAt` in milliseconds. */
export interface ResultRow {
  team: number;
  service: string;
  status: Status;
  points: number;
  cause?: string | null;
  error: string | null;
  log: string;
  durationMs: number;
  checkedAt: number;
}

/**
 * 64 bits that only the record's key can make for this result of the round with this seed, as a bigint's text.
 * SHA-512/256 cannot be extended, so a key in front is a sound MAC, at a quarter of HMAC's cost for each of a round's rows.
 */
export function tagOf(head: Head | undefined, seed: string, row: ResultRow): string | null {
  if (!head) return null;
  const { team, service, status, points, cause, error, log, durationMs, checkedAt } = row;
  // PostgreSQL's text holds no NUL, so no field can pass for two.
  const text = [head.key, seed, team, service, status, points, cause, error, log, durationMs, checkedAt].join(
    '\0',
  );
  return BigInt.asIntN(64, BigInt(`0x${hash('sha512-256', text).slice(0, 16)}`)).toString();
}

export function readTagged(sql: Sql, round: number): Promise<(ResultRow & { tag: string | null })[]> {
  return sql.query(
    `SELECT team, service, status, points, cause, error, log, duration_ms AS "durationMs",
       floor(extract(epoch FROM checked_at) * 1000)::float8 AS "checkedAt", tag
     FROM results WHERE round = $1 ORDER BY team, service`,
    [round],
  );
}
