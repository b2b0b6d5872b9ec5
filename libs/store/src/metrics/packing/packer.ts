import { codeOf } from '@roundcall/input';
import { int8Array } from '../binary-rows.js';
import { now, type Connection, type MetricsDatabase } from '../metrics-database.js';
import { bytesPerRow, piecesOfRows, type Piece } from '../pieces.js';
import { undefinedTable, type Partitions } from '../partitions.js';
import { insertRuns, pointsBySeries, runLength, takeRuns, takeTurn } from './runs.js';

const rowsPerStep = 30_000;
// value_meta may have 2,048 characters, and a step is held in memory.
const metaBytesPerStep = 8 * 2 ** 20;

/** Where a step begins, in the order of the index. */
type Start = [series: number, at: number];

/**
 * Moves measurements into runs. Each step is one transaction, so a crash loses and doubles nothing. A run stays with
 * the drop time of its measurements, so their space comes back when it would have.
 */
export class Packer {
  constructor(
    private readonly database: MetricsDatabase,
    private readonly partitions: Partitions,
  ) {}

  /** Packs all that is older than `before`, and gives how many measurements that was. */
  async pack(before: number): Promise<number> {
    let packed = 0;
    for (const dropAt of await this.partitions.lasting('measurements')) {
      try {
        const due = `SELECT FROM measurements_${dropAt} WHERE at < $1 LIMIT 1`;
        if ((await this.database.rows(due, [before])).length === 0) continue;
        await this.partitions.ensure('measurement_runs', [dropAt]);
        for (let start: Start | undefined = [0, 0]; start;) {
          const from: Start = start;
          const step = await this.database.transaction((sql) => this.step(sql, dropAt, from, before));
          packed += step.packed;
          start = step.next;
        }
      } catch (error) {
        // Its time came meanwhile.
        if (codeOf(error) !== undefinedTable) throw error;
      }
    }
    return packed;
  }

  private async step(
    sql: Connection,
    dropAt: number,
    start: Start,
    before: number,
  ): Promise<{ packed: number; next: Start | undefined }> {
    await takeTurn(sql);
    const table = `measurements_${dropAt}`;
    // Rows of a deleted series are taken too, and go no further.
    const { rows: pieces } = await sql.query<Piece & { wanted: boolean }>(
      `WITH taken AS (
         DELETE FROM ${table} WHERE ctid = ANY(ARRAY(
           SELECT ctid FROM (
             SELECT ctid, sum(octet_length(value_meta)) OVER (ORDER BY series, at ROWS UNBOUNDED PRECEDING) AS bytes
             FROM ${table} WHERE (series, at) >= ($1, $2) AND at < $3 ORDER BY series, at LIMIT ${rowsPerStep}) oldest
           WHERE coalesce(bytes, 0) <= ${metaBytesPerStep}))
         RETURNING *
       )
       SELECT *, EXISTS (SELECT FROM metric_spans span WHERE span.series = pieces.series::bigint OFFSET 0) AS wanted
       FROM (${piecesOfRows('SELECT * FROM taken ORDER BY series, at', true)}) pieces ORDER BY series, first`,
      [...start, before],
    );
    const last = pieces.at(-1);
    if (!last) return { packed: 0, next: undefined };

    const fresh = pieces.filter(({ wanted }) => wanted);
    const ids = int8Array([...new Set(fresh.map(({ series }) => series))]);
    // A short run is packed again with what follows it, since each run costs a row.
    const short = await takeRuns(
      sql,
      dropAt,
      `series = ANY($1::bigint[]) AND count < ${runLength / 2} AND octet_length(data) < 4096 AND last_expiry > ${now}`,
      [ids],
      rowsPerStep * 4,
    );
    await insertRuns(sql, dropAt, pointsBySeries([...short, ...fresh]));
    // A step that had room for more is the last, or a series that keeps growing would be chased for ever.
    const taken = pieces.reduce((sum, { data }) => sum + data.length / bytesPerRow, 0);
    const metaLength = pieces.reduce((sum, { metas }) => sum + (metas?.join('').length ?? 0), 0);
    const full = taken === rowsPerStep || metaLength > metaBytesPerStep / 4;
    return {
      packed: fresh.reduce((sum, piece) => sum + piece.data.length / bytesPerRow, 0),
      next: full ? [last.series, last.first] : undefined,
    };
  }
}
