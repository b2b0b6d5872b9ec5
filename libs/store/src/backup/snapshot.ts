import type { Writable } from 'node:stream';
import { to as copyTo } from 'pg-copy-streams';
import type { Sql } from '../database/database.js';
import { writeArchive, type Manifest } from './archive.js';
import { clientOf, copySettings, listSequences, listTables, quoted } from './catalogue.js';

/** Writes the tables as of one moment, and gives the last closed round. `sql` is a repeatable-read transaction that has read nothing yet. */
export async function writeSnapshot(
  sql: Sql,
  names: readonly string[],
  output: Writable,
  heading: Pick<Manifest, 'release' | 'secret'>,
): Promise<number> {
  // Before the snapshot's first query, or retention could drop a partition that the snapshot needs.
  await sql.query(`SET TRANSACTION READ ONLY; ${copySettings}; LOCK ${quoted(names)} IN ACCESS SHARE MODE`);
  const migrations = await sql.query<{ name: string }[]>('SELECT name FROM migrations ORDER BY id');
  const [{ round }] = await sql.query<[{ round: number }]>('SELECT round FROM competition');
  const manifest: Manifest = {
    ...heading,
    createdAt: new Date().toISOString(),
    migrations: migrations.map(({ name }) => name),
    tables: (await listTables(sql)).filter(({ name }) => names.includes(name)),
    sequences: await listSequences(sql),
  };
  const client = await clientOf(sql);
  await writeArchive(
    manifest,
    ({ name, columns }) =>
      client.query(copyTo(`COPY (SELECT ${quoted(columns)} FROM ${quoted([name])}) TO STDOUT`)),
    output,
  ).catch(async (error: unknown) => {
    // A copy that nobody reads would keep the rollback waiting for ever.
    await client.end();
    throw error;
  });
  return round;
}
