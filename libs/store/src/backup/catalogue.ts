import pg from 'pg';
import type { Sql } from '../database/database.js';
import type { Manifest, Table } from './archive.js';

// A backup asks PostgreSQL what there is, so that no later table can be left out.

export const quoted = (names: readonly string[]): string => names.map(pg.escapeIdentifier).join(', ');

/** COPY needs the driver's own connection, which is the one that the transaction runs on. */
export function clientOf(transaction: Sql): Promise<pg.Client> {
  return transaction.queryRunner?.connect() as Promise<pg.Client>;
}

/** Makes COPY's text the same on every server, and lets a long copy finish. */
export const copySettings = `SET LOCAL DateStyle = 'ISO, YMD'; SET LOCAL IntervalStyle = postgres;
  SET LOCAL TimeZone = UTC; SET LOCAL extra_float_digits = 3; SET LOCAL statement_timeout = 0;
  SET LOCAL idle_in_transaction_session_timeout = 0`;

interface Found extends Table {
  parents: string[];
}

/** Unlogged tables hold only what running processes say of themselves. A partition goes with its parent. */
export async function listTables(sql: Sql): Promise<Table[]> {
  const found = await sql.query<Found[]>(`
    SELECT relname AS name,
      array(SELECT attname::text FROM pg_attribute
            WHERE attrelid = t.oid AND attnum > 0 AND NOT attisdropped AND attgenerated = '' ORDER BY attnum) AS columns,
      array(SELECT pg_get_expr(relpartbound, oid) FROM pg_inherits JOIN pg_class ON oid = inhrelid
            WHERE inhparent = t.oid) AS partitions,
      array(SELECT r.relname::text FROM pg_constraint JOIN pg_class r ON r.oid = confrelid
            WHERE conrelid = t.oid AND confrelid <> t.oid) AS parents
    FROM pg_class t
    WHERE relnamespace = (SELECT oid FROM pg_namespace WHERE nspname = current_schema())
      AND relkind IN ('r', 'p') AND NOT relispartition AND relpersistence = 'p' AND relname <> 'migrations'
      AND NOT EXISTS (SELECT FROM pg_depend WHERE objid = t.oid AND deptype = 'e')
    ORDER BY relname`);
  const ordered = new Map<string, Table>();
  while (ordered.size < found.length) {
    const next = found.find(
      ({ name, parents }) => !ordered.has(name) && parents.every((p) => ordered.has(p)),
    );
    if (!next) throw new Error('A backup cannot order tables that refer to each other in a circle.');
    const { name, columns, partitions } = next;
    ordered.set(name, { name, columns, partitions: partitions.map((bound) => valueOf(name, bound)) });
  }
  return [...ordered.values()];
}

function valueOf(table: string, bound: string): string {
  const value = /^FOR VALUES IN \('?(-?\d+)'?\)$/.exec(bound)?.[1];
  if (!value) throw new Error(`A backup cannot describe the partition of ${table} ${bound}.`);
  return value;
}

export async function listSequences(sql: Sql): Promise<Manifest['sequences']> {
  const rows = await sql.query<{ name: string; value: string }[]>(
    `SELECT sequencename AS name, last_value::text AS value FROM pg_sequences
     WHERE schemaname = current_schema() AND last_value IS NOT NULL AND sequencename <> 'migrations_id_seq'`,
  );
  return Object.fromEntries(rows.map(({ name, value }) => [name, value]));
}
