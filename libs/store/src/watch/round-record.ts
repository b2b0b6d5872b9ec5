import type { Result, Status } from '@roundcall/core';
import type { ResultDetail, RoundSummary, VoidSlot } from '@roundcall/routes';
import { addCounts, type Tally } from '@roundcall/core/scoring';
import type { Sql } from '../database/database.js';
import { resultColumns } from '../rounds/results.js';

export interface SlotId {
  round: number;
  team: number;
  service: string;
}

/** A team's service that is void round after round while others are judged. */
export interface VoidRun {
  team: number;
  service: string;
  from: number;
}

/** Reads the record of rounds for the pages that look into it. */
export class RoundRecord {
  constructor(private readonly pool: Sql) {}

  /** The number of the last round that opened, or 0. */
  async lastOpened(): Promise<number> {
    const [{ number }] = await this.pool.query<[{ number: number }]>(
      'SELECT coalesce(max(number), 0) AS number FROM rounds',
    );
    return number;
  }

  async summaries({ before, limit }: { before?: number; limit: number }): Promise<RoundSummary[]> {
    type Row = {
      number: number;
      openedAt: Date;
      closedAt: Date | null;
      tallies: Tally[] | null;
      soFar: object | null;
    };
    const rows = await this.pool.query<Row[]>(
      `SELECT number, opened_at AS "openedAt", closed_at AS "closedAt", tallies, CASE WHEN closed_at IS NULL THEN (
         SELECT json_object_agg(status, count) FROM (
           SELECT status, count(*) FROM results WHERE round = number GROUP BY 1) AS tally) END AS "soFar"
       FROM rounds WHERE $1::int IS NULL OR number < $1 ORDER BY number DESC LIMIT $2`,
      [before, limit],
    );
    return rows.map(({ number, openedAt, closedAt, tallies, soFar }) => ({
      number,
      openedAt: openedAt.toISOString(),
      closedAt: closedAt?.toISOString() ?? null,
      ...addCounts((tallies ?? []).flatMap(({ checked, ruled }) => [checked, ruled])),
      ...soFar,
    }));
  }

  /** The tallies of the closed rounds up to `last`, newest first. */
  tallies(last: number, count: number): Promise<{ number: number; tallies: Tally[] }[]> {
    return this.pool.query(
      'SELECT number, tallies FROM rounds WHERE number <= $1 AND tallies IS NOT NULL ORDER BY number DESC LIMIT $2',
      [last, count],
    );
  }

  /** The error of one slot with this status, among those that nobody has ruled on. */
  async anError(round: number, service: string, status: Status, team?: number): Promise<string | null> {
    const [row] = await this.pool.query<{ error: string }[]>(
      `SELECT error FROM scored_results WHERE round = $1 AND service = $2 AND original_status = $3
         AND ($4::int IS NULL OR team = $4) AND ruling IS NULL AND error IS NOT NULL ORDER BY team LIMIT 1`,
      [round, service, status, team],
    );
    return row?.error ?? null;
  }

  /** The runs that have lasted at least `rounds`, up to the round `last`. */
  voidRuns(last: number, rounds: number): Promise<VoidRun[]> {
    return this.pool.query(
      'SELECT team, service, void_since AS from FROM standings WHERE round = $1 AND void_since <= $2 ORDER BY team, service',
      [last, last - rounds + 1],
    );
  }

  async detail({ round, team, service }: SlotId): Promise<ResultDetail | undefined> {
    const [row] = await this.pool.query<(Result & Omit<ResultDetail, 'result'>)[]>(
      `SELECT ${resultColumns}, cause, attempts, coalesce(penalty, 0)::float8 / 100 AS penalty,
         CASE WHEN ruling IS NOT NULL THEN json_build_object('id', ruling, 'reason', reason) END AS ruling,
         json_build_object('status', original_status, 'points', original_points::float8 / 100) AS original
       FROM scored_results WHERE round = $1 AND team = $2 AND service = $3`,
      [round, team, service],
    );
    if (!row) return undefined;
    const { original, cause, attempts, penalty, ruling, ...result } = row;
    return { result, original, cause, attempts, penalty, ruling };
  }

  /** Newest round first, from the slot that follows `after`. The open round has no marks yet. */
  voidSlots(after: SlotId | undefined, limit: number): Promise<VoidSlot[]> {
    return this.pool.query(
      `WITH candidates AS (
         SELECT DISTINCT round, team, true AS open FROM results WHERE round = (SELECT round + 1 FROM competition) AND status = 'void'
         UNION ALL (SELECT round, team, false FROM marks
           WHERE has_void AND ($1::int IS NULL OR (round <= $1 AND (round < $1 OR team >= $2)))
           ORDER BY round DESC, team LIMIT $4::int + 1))
       SELECT round, team, service, cause, CASE WHEN NOT open THEN points::float8 / 100 END AS points,
         coalesce(reason, error, '') AS reason
       FROM candidates JOIN scored_results USING (round, team)
       WHERE status = 'void' AND ($1::int IS NULL OR (round <= $1 AND (round < $1 OR (team, service) > ($2, $3))))
       ORDER BY round DESC, team, service LIMIT $4`,
      [after?.round, after?.team, after?.service, limit],
    );
  }

  /** A team's statuses in a span of rounds, oldest first, and each service's newest result among them. */
  async recent(
    sql: Sql,
    team: number,
    first: number,
    last: number,
  ): Promise<{ statuses: { round: number; service: string; status: Status }[]; newest: Result[] }> {
    const span = 'FROM scored_results WHERE team = $1 AND round BETWEEN $2 AND $3';
    const values = [team, first, last];
    return {
      statuses: await sql.query(`SELECT round, service, status ${span} ORDER BY round`, values),
      newest: await sql.query(
        `SELECT DISTINCT ON (service) ${resultColumns} ${span} ORDER BY service, round DESC`,
        values,
      ),
    };
  }
}
