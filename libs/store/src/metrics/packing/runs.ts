import { finished } from 'node:stream/promises';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { from as copyFrom } from 'pg-copy-streams';
import { now, type Connection } from '../metrics-database.js';
import { pointsOf, type Piece } from '../pieces.js';
import { encodeRun, type Point } from './run-codec.js';

export const runLength = 1024;
const metaLengthPerRun = 128 * 1024;
const advisoryLock = 7_263_203;

/** Only one transaction moves measurements at a time, in any process. It follows indexes, whatever the statistics say. */
export async function takeTurn(sql: Connection): Promise<void> {
  await sql.query(`SET LOCAL lock_timeout = 0; SET LOCAL idle_in_transaction_session_timeout = '60s';
    SET LOCAL enable_seqscan = off; SET LOCAL enable_bitmapscan = off;
    SELECT pg_advisory_xact_lock(${advisoryLock})`);
}

/** Deletes and gives runs of one partition, until they hold about `most` measurements. */
export async function takeRuns(
  sql: Connection,
  dropAt: number,
  condition: string,
  values: unknown[],
  most: number,
): Promise<Piece[]> {
  const table = `measurement_runs_${dropAt}`;
  const { rows } = await sql.query<Piece>(
    `DELETE FROM ${table} WHERE ctid = ANY(ARRAY(
       SELECT ctid FROM (
         SELECT ctid, sum(count + octet_length(data)) OVER (ROWS UNBOUNDED PRECEDING) - count - octet_length(data) AS weight
         FROM ${table} WHERE ${condition} LIMIT ${most}) found
       WHERE weight < ${most * 4}))
     RETURNING series::float8, first_at::float8 AS first, true AS packed, data, NULL AS metas, ${now}::float8 AS now`,
    values,
  );
  return rows;
}

/** Each series' live measurements, oldest first. Only one series is unpacked at a time. */
export function* pointsBySeries(pieces: readonly Piece[], from: number = 0): Generator<[number, Point[]]> {
  const bySeries = new Map<number, Piece[]>();
  for (const piece of pieces) {
    if (!bySeries.has(piece.series)) bySeries.set(piece.series, []);
    bySeries.get(piece.series)?.push(piece);
  }
  for (const [series, own] of bySeries) {
    const points = ([] as Point[]).concat(...own.map(pointsOf)).filter(({ at }) => at >= from);
    yield [series, points.sort((a, b) => a.at - b.at)];
  }
}

function* cut(points: readonly Point[]): Generator<Point[]> {
  let start = 0;
  let metaLength = 0;
  for (const [index, { meta }] of points.entries()) {
    metaLength += meta?.length ?? 0;
    if (index + 1 - start < runLength && metaLength < metaLengthPerRun && index + 1 < points.length) continue;
    yield points.slice(start, index + 1);
    [start, metaLength] = [index + 1, 0];
  }
}

/** A line for COPY. Its summary lets most questions about the run be answered without unpacking it. */
function lineOf(series: number, dropAt: number, run: readonly Point[]): string {
  const expiries = run.map(({ expires }) => expires);
  const gaps = run.map(({ at }, index) => at - (run[Math.max(0, index - 1)]?.at ?? at));
  const times = [run[0]?.at, run.at(-1)?.at, Math.min(...expiries), Math.max(...expiries)];
  const data = `\\\\x${encodeRun(run).toString('hex')}`;
  return `${[series, ...times, dropAt, Math.max(...gaps), run.length, data].join('\t')}\n`;
}

export async function insertRuns(
  sql: Connection,
  dropAt: number,
  bySeries: Iterable<[number, Point[]]>,
): Promise<void> {
  const lines: string[] = [];
  for (const [series, points] of bySeries) {
    for (const run of cut(points)) {
      // Posts are parsed on this thread too.
      if (lines.push(lineOf(series, dropAt, run)) % 8 === 0) await nextTurn();
    }
  }
  const copy = `COPY measurement_runs_${dropAt}
    (series, first_at, last_at, first_expiry, last_expiry, drop_at, widest_gap, count, data) FROM STDIN`;
  if (lines.length > 0) await finished(sql.query(copyFrom(copy)).end(lines.join('')));
}
