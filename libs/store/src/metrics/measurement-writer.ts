import { finished } from 'node:stream/promises';
import { from as copyFrom } from 'pg-copy-streams';
import { dropTimeOf } from '@roundcall/monitoring/metrics';
import { copyDataOf, copySql, int8Array, type StoredMeasurement } from './binary-rows.js';
import { now, type Connection, type MetricsDatabase } from './metrics-database.js';
import type { Partitions } from './partitions.js';
import { piecesOfRows, piecesOfRuns, pointsOf, type Piece } from './pieces.js';

/** A series expired and was removed after its number was looked up. */
export class SeriesGone extends Error {}

/** Joins then follow their list through an index, so every writer locks rows in the same order. */
export const writerSettings = { enable_hashjoin: 'off', enable_mergejoin: 'off', enable_seqscan: 'off' };

/**
 * Writes measurements so that a series has one value per timestamp, the first that was stored.
 *
 * No index can promise that, since a retry may belong in another partition. Instead, a write locks each series' row in
 * `metric_spans`, which holds its newest timestamp. Anything newer needs no search, and that is nearly everything.
 */
export class MeasurementWriter {
  constructor(
    private readonly database: MetricsDatabase,
    private readonly partitions: Partitions,
  ) {}

  /** Stores all or none. It sets each `dropAt`, and leaves out what has expired already. */
  async write(given: readonly StoredMeasurement[]): Promise<void> {
    const { now } = this.partitions;
    const rows = given
      .filter(({ expires }) => expires > now)
      .sort((a, b) => a.series - b.series || a.at - b.at)
      .filter((row, index, all) => row.series !== all[index - 1]?.series || row.at !== all[index - 1]?.at);
    if (rows.length === 0) return;
    const dropTimes = new Set<number>();
    for (const row of rows) dropTimes.add((row.dropAt = dropTimeOf(row.expires, now)));
    await this.partitions.ensure('measurements', dropTimes);

    await this.database.transaction(async (sql) => {
      const overlaps = await extendSpans(sql, rows);
      const fresh = overlaps.size > 0 ? await withoutStored(sql, rows, overlaps) : rows;
      const late = fresh.filter(({ series }) => overlaps.has(series));
      if (late.length > 0) await extendExpiries(sql, late);
      if (fresh.length > 0) await finished(sql.query(copyFrom(copySql)).end(copyDataOf(fresh)));
    });
  }
}

/** Gives the newest timestamp so far of each series whose rows are not all after it. */
async function extendSpans(
  sql: Connection,
  rows: readonly StoredMeasurement[],
): Promise<Map<number, number>> {
  const [ids, oldest, newest, expiries]: [number[], number[], number[], number[]] = [[], [], [], []];
  let last = -1;
  for (const { series, at, expires } of rows) {
    if (series !== ids[last]) {
      last = ids.push(series) - 1;
      oldest.push(at);
    }
    newest[last] = at;
    expiries[last] = Math.max(expires, expiries[last] ?? 0);
  }
  const { rows: [outcome] = [] } = await sql.query<{ found: number; overlaps: [number, number][] | null }>(
    `WITH extended AS (
       UPDATE metric_spans span
       SET previous = span.newest, newest = greatest(span.newest, given.newest),
         expires = greatest(span.expires, CASE WHEN oldest > span.newest THEN given.expires END)
       FROM unnest($1::bigint[], $2::bigint[], $3::bigint[], $4::bigint[]) given (series, oldest, newest, expires)
       WHERE span.series = given.series
       RETURNING span.series, previous, oldest
     )
     SELECT count(*)::int AS found, json_agg(ARRAY[series, previous]) FILTER (WHERE oldest <= previous) AS "overlaps"
     FROM extended`,
    [ids, oldest, newest, expiries].map(int8Array),
  );
  if (outcome?.found !== ids.length) throw new SeriesGone();
  return new Map(outcome.overlaps);
}

/** Apart from `extendSpans`, because a duplicate with a longer TTL must not keep its series listed. */
async function extendExpiries(sql: Connection, rows: readonly StoredMeasurement[]): Promise<void> {
  await sql.query(
    `UPDATE metric_spans span SET expires = given.expires
     FROM (SELECT series, max(expires) AS expires FROM unnest($1::bigint[], $2::bigint[]) rows (series, expires) GROUP BY 1) given
     WHERE span.series = given.series AND span.expires < given.expires`,
    [int8Array(rows.map(({ series }) => series)), int8Array(rows.map(({ expires }) => expires))],
  );
}

async function withoutStored(
  sql: Connection,
  rows: readonly StoredMeasurement[],
  overlaps: Map<number, number>,
): Promise<StoredMeasurement[]> {
  const doubtful = rows.filter(({ series, at }) => at <= (overlaps.get(series) ?? 0));
  const { rows: pieces } = await sql.query<Piece>(
    `WITH given AS (SELECT * FROM unnest($1::bigint[], $2::bigint[]) given (id, wanted))
     ${piecesOfRows(
       `SELECT stored.* FROM given, LATERAL (
          SELECT * FROM measurements WHERE series = id AND at = wanted AND expires > ${now} LIMIT 1) stored`,
       false,
     )}
     UNION ALL SELECT runs.*
     FROM (SELECT id, min(wanted) AS oldest, max(wanted) AS newest, array_agg(wanted) AS times FROM given GROUP BY id) asked,
       LATERAL (${piecesOfRuns(`series = id AND last_at >= oldest AND first_at <= newest
         AND EXISTS (SELECT FROM unnest(times) wanted WHERE wanted BETWEEN first_at AND last_at)`)} OFFSET 0) runs`,
    [int8Array(doubtful.map(({ series }) => series)), int8Array(doubtful.map(({ at }) => at))],
  );
  const unseen = new Map<number, Set<number>>();
  for (const { series, at } of doubtful)
    unseen.set(series, (unseen.get(series) ?? new Set<number>()).add(at));
  for (const piece of pieces) {
    const times = unseen.get(piece.series);
    for (const { at } of pointsOf(piece)) times?.delete(at);
  }
  return rows.filter(({ series, at }) => at > (overlaps.get(series) ?? 0) || unseen.get(series)?.has(at));
}
