import { pipeline } from 'node:stream/promises';
import { from as copyFrom } from 'pg-copy-streams';
import { MigrationExecutor } from 'typeorm';
import { codeOf, InputError, messageOf } from '@roundcall/input';
import { explainRefusal } from '@roundcall/runtime/connections';
import { advisoryLocks, connectDatabase, type Sql } from '../database/database.js';
import type { StoreSettings } from '../store.js';
import type { Archive, Manifest } from './archive.js';
import { clientOf, copySettings, listTables, quoted } from './catalogue.js';
import { opensWith, reseal } from './sealed-columns.js';

// PostgreSQL's classes for bad values, broken constraints and unknown names.
const badRows = /^(22|23|42[7P])/;

async function load(sql: Sql, archive: Archive, { tables, sequences }: Manifest): Promise<void> {
  // Migrations put first rows in some tables.
  await sql.query(`TRUNCATE ${quoted(tables.map(({ name }) => name))}`);
  const client = await clientOf(sql);
  for (const { name, columns, partitions } of tables) {
    for (const value of partitions) await sql.query('SELECT add_metric_partition($1, $2)', [name, value]);
    await pipeline(
      archive.rows(),
      client.query(copyFrom(`COPY ${quoted([name])} (${quoted(columns)}) FROM STDIN`)),
    );
  }
  await archive.finish();
  for (const [name, value] of Object.entries(sequences))
    await sql.query('SELECT setval(quote_ident($1), $2)', [name, value]);
}

/**
 * Builds the backup's own schema, loads it, and migrates it to today's, all in one transaction.
 * What `oldSecret` or the backup's own secret sealed is sealed again with this database's.
 */
export async function restore(
  { databaseUrl, secret }: StoreSettings,
  archive: Archive,
  manifest: Manifest,
  oldSecret?: string,
): Promise<{ round: number; resealed: boolean }> {
  const source = await connectDatabase(databaseUrl);
  try {
    return await source.transaction(async (sql) => {
      await sql.query(`${copySettings}; SELECT pg_advisory_xact_lock(${advisoryLocks.migrations})`);
      if ((await listTables(sql)).length > 0)
        throw new InputError(
          'The database is not empty, so nothing was restored. Restore into a new database or --data folder, before any part of roundcall has started on it.',
        );
      const executor = new MigrationExecutor(source, sql.queryRunner);
      const known = await executor.getPendingMigrations();
      for (const name of manifest.migrations) {
        const migration = known.find((candidate) => candidate.name === name);
        if (!migration) throw archive.newer();
        await executor.executeMigration(migration);
      }
      await load(sql, archive, manifest).catch((error: unknown) => {
        throw badRows.test(codeOf(error) ?? '') ? archive.damaged(messageOf(error)) : error;
      });
      await executor.executePendingMigrations();

      const resealed = !(await opensWith(sql, secret));
      if (resealed) {
        const sealedWith = manifest.secret ?? oldSecret;
        if (sealedWith === undefined || !(await opensWith(sql, sealedWith)))
          throw new InputError(
            'The backup is sealed with another secret, so nothing was restored. Set ROUNDCALL_BACKUP_SECRET to the ROUNDCALL_SECRET that it was made under.',
          );
        await reseal(sql, sealedWith, secret);
      }
      await sql.query(`ANALYZE ${quoted((await listTables(sql)).map(({ name }) => name))}`);
      const [{ round }] = await sql.query<[{ round: number }]>('SELECT round FROM competition');
      return { round, resealed };
    });
  } catch (error) {
    throw explainRefusal(error, databaseUrl);
  } finally {
    await source.destroy();
  }
}
