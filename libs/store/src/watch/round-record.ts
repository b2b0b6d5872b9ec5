import type { Result, Status } from '@roundcall/core';
import type { ResultDetail, RoundSummary, VoidSlot } from '@roundcall/routes';
import type { Sql } from '../database/database.js';
import { resultColumns } from '../rounds/results.js';

export interface SlotId {
  round: number;
  team: number;
  service: string;
}

/** How one service fared across the teams in a round. */
export interface ServiceTally {
  service: string;
  all: number;
  /** The slots that staff have not voided. The counts below are among these. */
  slots: number;
  down: number;
  void: number;
  /** The error of one of the slots. */
  downError: string | null;
  voidError: string | null;
}

const shownStatus = `CASE WHEN voided THEN 'void' ELSE status END`;
const shownCause = `CASE WHEN voided THEN 'staff' ELSE cause END`;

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
    type Row = { number: number; openedAt: Date; closedAt: Date | null; counts: object | null };
    const rows = await this.pool.query<Row[]>(
      `SELECT number, opened_at AS "openedAt", closed_at AS "closedAt", (
         SELECT json_object_agg(shown, count) FROM (
           SELECT ${shownStatus} AS shown, count(*) FROM results WHERE round = number GROUP BY 1) AS tally) AS counts
       FROM rounds WHERE $1::int IS NULL OR number < $1 ORDER BY number DESC LIMIT $2`,
      [before, limit],
    );
    return rows.map(({ number, openedAt, closedAt, counts }) => ({
      number,
      openedAt: openedAt.toISOString(),
      closedAt: closedAt?.toISOString() ?? null,
      ...{ up: 0, partial: 0, down: 0, void: 0, ...counts },
    }));
  }

  tallies(round: number): Promise<ServiceTally[]> {
    return this.pool.query(
      `SELECT service, count(*)::int AS all, count(status)::int AS slots,
         count(*) FILTER (WHERE status = 'down')::int AS down, count(*) FILTER (WHERE status = 'void')::int AS void,
         min(error) FILTER (WHERE status = 'down') AS "downError", min(error) FILTER (WHERE status = 'void') AS "voidError"
       FROM (SELECT service, error, CASE WHEN NOT voided THEN status END AS status FROM results WHERE round = $1) AS slots
       GROUP BY service`,
      [round],
    );
  }

  async detail({ round, team, service }: SlotId): Promise<ResultDetail | undefined> {
    const [row] = await this.pool.query<(Result & Omit<ResultDetail, 'result'>)[]>(
      `SELECT ${resultColumns}, ${shownCause} AS cause, attempts,
         json_build_object('status', status, 'points', points::float8 / 100) AS original
       FROM results WHERE round = $1 AND team = $2 AND service = $3`,
      [round, team, service],
    );
    if (!row) return undefined;
    const { original, cause, attempts, ...result } = row;
    return { result, original, cause, attempts };
  }

  /** Newest round first, from the slot that follows `after`. */
  voidSlots(after: SlotId | undefined, limit: number): Promise<VoidSlot[]> {
    return this.pool.query(
      `SELECT round, team, service, ${shownCause} AS cause, credit::float8 / 100 AS points, coalesce((
         SELECT reason FROM voids WHERE voided AND undone_at IS NULL AND voids.round = results.round
           AND coalesce(voids.team, results.team) = results.team AND coalesce(voids.service, results.service) = results.service
         ORDER BY id DESC LIMIT 1), error, '') AS reason
       FROM results
       WHERE (status = 'void' OR voided) AND ($1::int IS NULL OR (round <= $1 AND (round < $1 OR (team, service) > ($2, $3))))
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
    const span = 'FROM results WHERE team = $1 AND round BETWEEN $2 AND $3';
    const values = [team, first, last];
    return {
      statuses: await sql.query(
        `SELECT round, service, ${shownStatus} AS status ${span} ORDER BY round`,
        values,
      ),
      newest: await sql.query(
        `SELECT DISTINCT ON (service) ${resultColumns} ${span} ORDER BY service, round DESC`,
        values,
      ),
    };
  }
}
