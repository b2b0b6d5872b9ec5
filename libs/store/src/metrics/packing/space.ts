import { codeOf } from '@roundcall/input';
import type { MetricsDatabase } from '../metrics-database.js';
import { lockNotAvailable, undefinedTable } from '../partitions.js';

/** What a row costs besides its own bytes: its place in the page, and its entries in the indexes. */
export const rowOverheads: Record<string, number> = {
  measurements: 44,
  measurement_runs: 56,
  events: 180,
  service_checks: 130,
  latest_service_checks: 90,
  metric_series: 200,
  metric_spans: 130,
};

export interface TableSize {
  name: string;
  /** Its own name, unless it is a partition. */
  parent: string;
  bytes: number;
}

// An empty table's indexes take this much.
export const emptyTableBytes = 48 * 1024;
// Posts wait while a table is rewritten, so a larger one is left to reuse its space, unless the bound is passed.
const quickRewriteRows = 300_000;

/** Measures the disk that metrics take, and gives back what deleted rows held. */
export class Space {
  constructor(private readonly database: MetricsDatabase) {}

  /** With indexes. A table that is being rewritten is waited for. */
  tables(): Promise<TableSize[]> {
    return this.database.transaction(async (sql) => {
      await sql.query('SET LOCAL lock_timeout = 0');
      const { rows } = await sql.query<TableSize>(
        `SELECT oid::regclass::text AS name, coalesce(inhparent, oid)::regclass::text AS parent,
         coalesce(pg_total_relation_size(oid), 0)::float8 AS bytes
       FROM pg_class LEFT JOIN pg_inherits ON inhrelid = oid
       WHERE relkind = 'r' AND coalesce(inhparent, oid) = ANY($1::regclass[])`,
        [Object.keys(rowOverheads)],
      );
      return rows;
    });
  }

  async bytes(): Promise<number> {
    return (await this.tables()).reduce((sum, { bytes }) => sum + bytes, 0);
  }

  /** Rewrites the tables that are largely empty space. False if a long read, such as a backup, was in the way. */
  async reclaim(urgent: boolean): Promise<boolean> {
    let done = true;
    for (const { name, parent, bytes } of await this.tables()) {
      const packs = parent.startsWith('measurement');
      if (bytes <= emptyTableBytes || !(packs || urgent)) continue;
      try {
        const [live] = await this.database.rows<{ rows: number; bytes: number }>(
          `SELECT count(*)::int AS rows, coalesce(sum(size + ${rowOverheads[parent]}), 0)::float8 AS bytes
           FROM (SELECT pg_column_size(stored.*) AS size FROM ${name} stored LIMIT ${urgent ? 'ALL' : quickRewriteRows}) sized`,
        );
        if (!live || bytes <= live.bytes * 1.2 + emptyTableBytes) continue;
        // This one holds up nobody, and leaves less for the next to read.
        await this.database.rows(`VACUUM ${name}`);
        if (urgent || (live.rows < quickRewriteRows && live.bytes < quickRewriteRows * 128))
          await this.database.rows(`VACUUM FULL ${name}`);
      } catch (error) {
        if (codeOf(error) === lockNotAvailable) done = false;
        else if (codeOf(error) !== undefinedTable) throw error;
      }
    }
    return done;
  }
}
