// Packed and unpacked measurements are read in one statement, so that none is missed or seen twice while it is packed.
import { now } from './metrics-database.js';
import { decodeRun, type Point } from './packing/run-codec.js';

/** Some measurements of one series: a run, or rows of `measurements`. */
export interface Piece {
  series: number;
  /** None of its measurements is older. */
  first: number;
  packed: boolean;
  data: Buffer;
  metas: (string | null)[] | null;
  /** The database's time, which decides what has expired. */
  now: number;
}

const rowsPerPiece = 256;
export const bytesPerRow = 24;

/** Pieces from `rows`, a query that gives columns of `measurements`. */
export function piecesOfRows(rows: string, withMeta: boolean): string {
  return `SELECT series::float8, min(at)::float8 AS first, false AS packed,
      string_agg(int8send(at) || int8send(expires) || float8send(value), '') AS data,
      ${withMeta ? 'CASE WHEN count(value_meta) > 0 THEN json_agg(value_meta) END' : 'NULL::json'} AS metas,
      ${now}::float8 AS now
    FROM (SELECT *, row_number() OVER () / ${rowsPerPiece} AS part FROM (${rows}) chosen) numbered
    GROUP BY series, part`;
}

/** Pieces from the runs that meet the condition and have not wholly expired. */
export function piecesOfRuns(condition: string): string {
  return `SELECT series::float8, first_at::float8 AS first, true AS packed, data, NULL::json AS metas, ${now}::float8 AS now
    FROM measurement_runs WHERE last_expiry > ${now} AND ${condition}`;
}

/** Those that have not expired, in no promised order. */
export function pointsOf({ packed, data, metas, now }: Piece): Point[] {
  const whole = (place: number): number => data.readInt32BE(place) * 2 ** 32 + data.readUInt32BE(place + 4);
  const points = packed ? decodeRun(data) : [];
  for (let place = 0; !packed && place < data.length; place += bytesPerRow) {
    const meta = metas?.[place / bytesPerRow] ?? undefined;
    points.push({ at: whole(place), expires: whole(place + 8), value: data.readDoubleBE(place + 16), meta });
  }
  return points.filter(({ expires }) => expires > now);
}
