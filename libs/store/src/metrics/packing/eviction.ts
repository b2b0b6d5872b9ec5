import { now, type MetricsDatabase } from '../metrics-database.js';
import type { Partitions } from '../partitions.js';
import { insertRuns, pointsBySeries, takeRuns, takeTurn } from './runs.js';
import { rowOverheads } from './space.js';

/** Stands for `bytes` that are spread evenly from `first` to `last`. */
interface Sample {
  first: number;
  last: number;
  bytes: number;
}

const samples = 20_000;
const pointsPerStep = 100_000;

const sized = (table: string, first: string, last: string): string =>
  `SELECT ${first}::float8 AS first, ${last}::float8 AS last,
     (pg_column_size(${table}.*) + ${rowOverheads[table]})::float8 AS bytes FROM ${table}`;

/** The earliest time before which the samples hold `bytes`. */
function horizonOf(sample: readonly Sample[], bytes: number): number {
  const before = (time: number): number =>
    sample.reduce(
      (sum, { first, last, bytes }) =>
        sum + bytes * Math.min(1, Math.max(0, (time - first) / (last + 1 - first))),
      0,
    );
  let [low, high] = [0, sample.reduce((most, { last }) => Math.max(most, last + 1), 0)];
  while (high - low > 1) {
    const middle = Math.floor((low + high) / 2);
    if (before(middle) >= bytes) high = middle;
    else low = middle;
  }
  return high;
}

/** Removes the oldest measurements, events and service checks, whatever their TTLs. */
export class Eviction {
  constructor(
    private readonly database: MetricsDatabase,
    private readonly partitions: Partitions,
  ) {}

  /**
   * Leaves rows of about `keep` bytes. It counts rows, not files, so a table that could not shrink costs no more of
   * them. Call it when all is packed: what is not has only just come.
   */
  async evictTo(keep: number): Promise<void> {
    const sample = await this.database.rows<Sample & { total: number }>(
      `SELECT *, sum(bytes) OVER () AS total FROM (
         ${sized('measurement_runs', 'first_at', 'last_at')}
         UNION ALL ${sized('events', 'at', 'at')} UNION ALL ${sized('service_checks', 'at', 'at')}
         UNION ALL ${sized('latest_service_checks', 'at', 'at')}
         UNION ALL SELECT newest, newest, pg_column_size(metric_series.*) + ${(rowOverheads.metric_series ?? 0) + (rowOverheads.metric_spans ?? 0)}
           FROM metric_series JOIN metric_spans ON series = id
       ) stored ORDER BY random() LIMIT ${samples}`,
    );
    const total = sample[0]?.total ?? 0;
    if (total <= keep) return;
    const horizon = horizonOf(sample, sample.reduce((sum, { bytes }) => sum + bytes, 0) * (1 - keep / total));

    await this.database.rows(`UPDATE metric_counts SET evicted_at = ${now}, evicted_before = $1`, [horizon]);
    for (const table of ['measurements', 'events', 'service_checks', 'latest_service_checks'])
      await this.database.rows(`DELETE FROM ${table} WHERE at < $1`, [horizon]);
    await this.database.rows('DELETE FROM measurement_runs WHERE last_at < $1', [horizon]);
    for (const dropAt of await this.partitions.lasting('measurement_runs'))
      while (await this.trim(dropAt, horizon));
    // The sweep then removes these series. Any that a writer holds is getting a new measurement.
    await this.database.rows(
      `UPDATE metric_spans SET expires = 0 WHERE series IN
         (SELECT series FROM metric_spans WHERE newest BETWEEN 1 AND $1::bigint - 1 FOR UPDATE SKIP LOCKED)`,
      [horizon],
    );
  }

  /** Cuts the start off some runs that reach across the horizon. False when there are no more. */
  private trim(dropAt: number, horizon: number): Promise<boolean> {
    return this.database.transaction(async (sql) => {
      await takeTurn(sql);
      const runs = await takeRuns(sql, dropAt, 'first_at < $1', [horizon], pointsPerStep);
      await insertRuns(sql, dropAt, pointsBySeries(runs, horizon));
      return runs.length > 0;
    });
  }
}
