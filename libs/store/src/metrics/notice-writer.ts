import { dropTimeOf, metricLimits, type HostEvent, type ServiceCheck } from '@roundcall/monitoring/metrics';
import { now, type Connection, type MetricsDatabase } from './metrics-database.js';
import type { Partitions } from './partitions.js';
import { CapReached, digestOf } from './series-catalogue.js';

export interface Expiring<Body> {
  body: Body;
  expires: number;
}

interface Row extends Expiring<object> {
  id: string;
  at: number;
  host: string | null;
}

const advisoryLocks = { events: 7_263_201, service_checks: 7_263_202 };
const given = `jsonb_to_recordset($1) AS given (id uuid, at bigint, expires bigint, drop_at bigint, host text, body jsonb)`;

const firstOfEach = (rows: Row[]): Row[] => [
  ...new Map(rows.toReversed().map((row) => [row.id, row])).values(),
];

/** Writes events and service checks. They are few, so one lock for each table keeps retries from adding duplicates. */
export class NoticeWriter {
  constructor(
    private readonly database: MetricsDatabase,
    private readonly partitions: Partitions,
  ) {}

  writeEvents(events: readonly Expiring<HostEvent>[]): Promise<void> {
    const rows = events.map(({ body, expires }) => ({
      id: body.id,
      at: body.timestamp,
      host: body.host,
      body,
      expires,
    }));
    return this.write('events', rows, 'id = given.id');
  }

  writeServiceChecks(checks: readonly Expiring<ServiceCheck>[]): Promise<void> {
    const rowsBy = (identity: (check: ServiceCheck) => unknown[]): Row[] =>
      checks.map(({ body, expires }) => ({
        id: digestOf(body.name, body.hostname, body.dimensions, ...identity(body)),
        at: body.timestamp,
        host: body.hostname,
        body,
        expires,
      }));
    const runs = rowsBy(({ timestamp, check_run_id }) => [timestamp, check_run_id]);
    return this.write('service_checks', runs, 'at = given.at AND id = given.id', (sql) =>
      this.noteLatest(
        sql,
        rowsBy(() => []),
      ),
    );
  }

  async removeExpired(): Promise<void> {
    await this.database.rows(`DELETE FROM latest_service_checks WHERE id IN
      (SELECT id FROM latest_service_checks WHERE expires < ${now} FOR UPDATE SKIP LOCKED)`);
  }

  private async write(
    table: keyof typeof advisoryLocks,
    all: Row[],
    sameRow: string,
    also?: (sql: Connection) => Promise<void>,
  ): Promise<void> {
    const time = this.partitions.now;
    const rows = firstOfEach(all.filter(({ expires }) => expires > time)).map((row) => ({
      ...row,
      drop_at: dropTimeOf(row.expires, time),
    }));
    if (rows.length === 0) return;
    await this.partitions.ensure(table, new Set(rows.map((row) => row.drop_at)));
    await this.database.transaction(async (sql) => {
      await sql.query('SELECT pg_advisory_xact_lock($1)', [advisoryLocks[table]]);
      await sql.query(
        `INSERT INTO ${table} (id, at, expires, drop_at, host, body) SELECT * FROM ${given}
         WHERE NOT EXISTS (SELECT FROM ${table} WHERE ${sameRow} AND expires > ${now} OFFSET 0)`,
        [JSON.stringify(rows)],
      );
      await also?.(sql);
    });
  }

  private async noteLatest(sql: Connection, all: Row[]): Promise<void> {
    const time = this.partitions.now;
    // A run from a clock that was fast gives way to whatever comes after it.
    const ahead = time + metricLimits.clockSkewMs;
    const latest = new Map<string, Row>();
    for (const row of all) {
      const at = latest.get(row.id)?.at ?? 0;
      if (row.expires > time && (row.at >= at || at > ahead)) latest.set(row.id, row);
    }
    const { rows } = await sql.query<{ id: string; added: boolean }>(
      `INSERT INTO latest_service_checks AS latest SELECT id, at, expires, host, body FROM ${given}
       ON CONFLICT (id) DO UPDATE SET at = excluded.at, expires = excluded.expires, body = excluded.body
         WHERE excluded.at > latest.at OR latest.at > $2 OR latest.expires <= ${now}
       RETURNING replace(id::text, '-', '') AS id, xmax = 0 AS added`,
      [JSON.stringify([...latest.values()]), Math.round(ahead)],
    );
    const added = new Set(rows.filter((row) => row.added).map(({ id }) => id));
    if (added.size === 0) return;
    const cap = metricLimits.serviceChecks;
    if ((await sql.query(`SELECT FROM latest_service_checks OFFSET ${cap} LIMIT 1`)).rowCount)
      throw new CapReached(
        cap,
        all.findIndex(({ id }) => added.has(id)),
      );
  }
}
