import type { Writable } from 'node:stream';
import { to as copyTo } from 'pg-copy-streams';
import { InputError } from '@roundcall/input';
import { explainRefusal } from '@roundcall/runtime/connections';
import { wrongSecret } from '../competition/competitions.js';
import { connectDatabase } from '../database/database.js';
import type { StoreSettings } from '../store.js';
import { writeArchive, type Manifest } from './archive.js';
import { clientOf, copySettings, listSequences, listTables, quoted } from './catalogue.js';
import { opensWith } from './sealed-columns.js';

/** Writes one snapshot of a database that may be in use, and gives its last closed round. It never migrates. */
export async function backUp(
  { databaseUrl, secret }: StoreSettings,
  output: Writable,
  { release, withSecret }: { release: string; withSecret: boolean },
): Promise<number> {
  const source = await connectDatabase(databaseUrl);
  try {
    const names = (await listTables(source.manager)).map(({ name }) => name);
    if (!names.includes('competition_versions'))
      throw new InputError('roundcall has stored nothing in this database. Check ROUNDCALL_DATABASE_URL.');
    return await source.transaction('REPEATABLE READ', async (sql) => {
      // Before the snapshot's first query, or retention could drop a partition that the snapshot needs.
      await sql.query(
        `SET TRANSACTION READ ONLY; ${copySettings}; LOCK ${quoted(names)} IN ACCESS SHARE MODE`,
      );
      if (!(await opensWith(sql, secret))) throw wrongSecret();
      const migrations = await sql.query<{ name: string }[]>('SELECT name FROM migrations ORDER BY id');
      const [{ round }] = await sql.query<[{ round: number }]>('SELECT round FROM competition');
      const manifest: Manifest = {
        release,
        createdAt: new Date().toISOString(),
        migrations: migrations.map(({ name }) => name),
        tables: await listTables(sql),
        sequences: await listSequences(sql),
        secret: withSecret ? secret : undefined,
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
    });
  } catch (error) {
    throw explainRefusal(error, databaseUrl);
  } finally {
    await source.destroy();
  }
}
