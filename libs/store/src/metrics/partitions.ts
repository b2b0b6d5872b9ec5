import { codeOf } from '@roundcall/input';
import { now, type MetricsDatabase } from './metrics-database.js';

export const partitionedTables = ['measurements', 'measurement_runs', 'events', 'service_checks'] as const;
export type PartitionedTable = (typeof partitionedTables)[number];

export const lockNotAvailable = '55P03';
export const undefinedTable = '42P01';

/** Makes and drops the partitions of the tables that expire. Any number of replicas may do so at once. */
export class Partitions {
  private readonly known = new Set<string>();
  private clockOffset: number = 0;

  constructor(private readonly database: MetricsDatabase) {}

  /** The database's time, as of the last `setClock`. */
  get now(): number {
    return Date.now() + this.clockOffset;
  }

  async setClock(): Promise<void> {
    const [row] = await this.database.rows<{ now: string }>(`SELECT ${now} AS now`);
    this.clockOffset = Number(row?.now) - Date.now();
  }

  async ensure(table: PartitionedTable, dropTimes: Iterable<number>): Promise<void> {
    for (const dropAt of dropTimes) {
      if (this.known.has(`${table}_${dropAt}`)) continue;
      await this.database.rows('SELECT add_metric_partition($1, $2)', [table, dropAt]);
      this.known.add(`${table}_${dropAt}`);
    }
  }

  /** The drop times of a table's partitions, without those that are about to go. */
  async lasting(table: PartitionedTable): Promise<number[]> {
    const rows = await this.database.rows<{ at: number }>(
      `SELECT substring(inhrelid::regclass::text FROM '_(\\d+)$')::float8 AS at FROM pg_inherits
       WHERE inhparent = $1::regclass ORDER BY 1`,
      [table],
    );
    return rows.map(({ at }) => at).filter((at) => at * 1000 > this.now + 10_000);
  }

  forget(): void {
    this.known.clear();
  }

  /** False if a long read, such as a backup, was in the way. */
  async dropExpired(): Promise<boolean> {
    for (const name of this.known)
      if (Number(/\d+$/.exec(name)?.[0]) * 1000 < this.now) this.known.delete(name);
    const due = await this.database.rows<{ parent: string; children: string }>(
      `SELECT inhparent::regclass::text AS parent, string_agg(inhrelid::regclass::text, ', ') AS children
       FROM pg_inherits JOIN pg_class ON oid = inhrelid
       WHERE inhparent = ANY($1::regclass[]) AND substring(relname FROM '_(\\d+)$')::bigint * 1000 < ${now}
       GROUP BY inhparent`,
      [partitionedTables],
    );
    try {
      // Writers queue behind a waiting drop, so it does not wait long.
      for (const { parent, children } of due)
        await this.database.rows(`SET LOCAL lock_timeout = 500;
          LOCK TABLE ONLY ${parent} IN ACCESS EXCLUSIVE MODE;
          DROP TABLE IF EXISTS ${children}`);
      return true;
    } catch (error) {
      if (codeOf(error) === lockNotAvailable) return false;
      throw error;
    }
  }
}
