import { createHash } from 'node:crypto';
import type { Series } from '@roundcall/monitoring/metrics';
import { now, type Connection, type MetricsDatabase } from './metrics-database.js';
import { liveSeries, type SeriesFilter } from './series-reader.js';
import { Statement } from './statement.js';

/** A stated limit on what is stored has been reached. */
export class CapReached extends Error {
  /** `first` is the place of the first item that would be new. */
  constructor(
    readonly cap: number,
    readonly first: number,
  ) {
    super(`The limit of ${cap} is reached.`);
  }
}

/** 128 bits, which PostgreSQL holds as a uuid. */
export function digestOf(...parts: unknown[]): string {
  return createHash('sha256').update(JSON.stringify(parts)).digest().toString('hex', 0, 16);
}

const findSql = `SELECT replace(digest::text, '-', '') AS digest, id::float8 AS id
  FROM unnest($1::uuid[]) digest JOIN metric_series USING (digest)`;

const chunkSize = 5000;
// A new series has no measurement yet, and must outlast the write that made it.
const graceMs = 10_000;

type Found = { digest: string; id: number };

/** Stores each series once, and gives it a number. */
export class SeriesCatalogue {
  constructor(
    private readonly database: MetricsDatabase,
    private readonly cap: number,
  ) {}

  /** Makes all that are new, or none of them. The keys of their dimensions must be in order. */
  async idsOf(series: readonly Series[], capped: boolean): Promise<number[]> {
    const digests = series.map(({ tenant, name, dimensions }) => digestOf(tenant, name, dimensions));
    const ids = new Map<string, number>();
    const note = (rows: Found[]): void => rows.forEach(({ digest, id }) => ids.set(digest, id));
    const missing = (): string[] => [...new Set(digests.filter((digest) => !ids.has(digest)))];
    for (const chunk of chunksOf(digests)) note(await this.database.rows<Found>(findSql, [chunk]));

    if (missing().length > 0) {
      await this.database.transaction(async (sql) => {
        const { rows } = await sql.query<{ series: number }>('SELECT series FROM metric_counts FOR UPDATE');
        // Another replica may have made some while this one waited for the lock.
        for (const chunk of chunksOf(missing())) note((await sql.query<Found>(findSql, [chunk])).rows);
        const fresh = missing();
        if (capped && fresh.length > 0 && (rows[0]?.series ?? 0) + fresh.length > this.cap)
          throw new CapReached(this.cap, digests.indexOf(fresh[0] ?? ''));
        const places = new Map(digests.map((digest, index) => [digest, index]));
        for (const chunk of chunksOf(fresh)) {
          const made = await sql.query<Found>(
            `WITH made AS (
               INSERT INTO metric_series (digest, capped, tenant, name, dimensions)
               SELECT digest, $2, tenant, name, dimensions
               FROM json_to_recordset($1) AS given (digest uuid, tenant text, name text, dimensions jsonb)
               RETURNING digest, id
             ), spans AS (INSERT INTO metric_spans (series, expires) SELECT id, ${now} FROM made)
             SELECT replace(digest::text, '-', '') AS digest, id::float8 AS id FROM made`,
            [JSON.stringify(chunk.map((digest) => ({ digest, ...series[places.get(digest) ?? 0] }))), capped],
          );
          note(made.rows);
        }
        if (capped) await sql.query('UPDATE metric_counts SET series = series + $1', [fresh.length]);
      });
    }
    return digests.map((digest) => ids.get(digest) ?? 0);
  }

  /** Removes series at once, and gives how many. Their unpacked rows can no longer be read, and go at the next packing. */
  async remove(filter: SeriesFilter): Promise<number> {
    const statement = new Statement(this.database);
    const found = await statement.rows<{ id: string }>(`SELECT id ${liveSeries(statement, filter)}`);
    const ids = found.map(({ id }) => id);
    if (ids.length === 0) return 0;
    await this.database.transaction((sql) =>
      removeSeries(
        sql,
        'SELECT series FROM metric_spans WHERE series = ANY($1::bigint[]) ORDER BY series FOR UPDATE',
        [ids],
      ),
    );
    await this.database.rows('DELETE FROM measurement_runs WHERE series = ANY($1::bigint[])', [ids]);
    return ids.length;
  }

  /** Frees the places of series whose every measurement has expired. */
  async removeExpired(): Promise<void> {
    const expired = `SELECT series FROM metric_spans WHERE expires < ${now} - ${graceMs}`;
    if ((await this.database.rows(`${expired} LIMIT 1`)).length === 0) return;
    await this.database.transaction((sql) =>
      removeSeries(sql, `${expired} LIMIT 50000 FOR UPDATE SKIP LOCKED`),
    );
  }
}

/** `chosen` selects and locks rows of `metric_spans`. */
async function removeSeries(sql: Connection, chosen: string, values: unknown[] = []): Promise<void> {
  await sql.query('SELECT 1 FROM metric_counts FOR UPDATE');
  await sql.query(
    `WITH spans AS (DELETE FROM metric_spans WHERE series IN (${chosen}) RETURNING series),
       gone AS (DELETE FROM metric_series USING spans WHERE id = spans.series RETURNING capped)
     UPDATE metric_counts SET series = series - (SELECT count(*) FROM gone WHERE capped)`,
    values,
  );
}

function* chunksOf<Item>(items: readonly Item[]): Generator<Item[]> {
  for (let start = 0; start < items.length; start += chunkSize) yield items.slice(start, start + chunkSize);
}
