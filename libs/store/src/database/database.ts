import pg from 'pg';
import { DataSource, MigrationExecutor, type EntityManager } from 'typeorm';
import { codeOf, InputError, reasonOf } from '@roundcall/input';
import { explainRefusal, reachPostgres, startSession } from '@roundcall/runtime/connections';
import { migrations } from '../migrations/index.js';
import { entities } from './entities.js';

/** A connection pool, or one transaction. */
export type Sql = EntityManager;

export const advisoryLocks = { migrations: 7_263_001, scheduler: 7_263_002, rulings: 7_263_020 };

const sessionSettings = {
  // Compiling a bulk statement costs more than running it.
  jit: 'off',
  // A frozen process must not hold a round's locks for ever.
  idle_in_transaction_session_timeout: '15s',
};

/** `url` is a store's `databaseUrl`, in which the choice of TLS is settled. */
export function connectionOf(url: string): pg.PoolConfig {
  return {
    connectionString: url,
    application_name: 'roundcall',
    connectionTimeoutMillis: 10_000,
    keepAlive: true,
    keepAliveInitialDelayMillis: 5000,
  };
}

/** Each replica takes its turn under a lock, and all of an upgrade commits or none of it does. */
async function migrate(source: DataSource): Promise<void> {
  await source.transaction(async (sql) => {
    await sql.query('SELECT pg_advisory_xact_lock($1)', [advisoryLocks.migrations]);
    const executor = new MigrationExecutor(source, sql.queryRunner);
    const known = source.migrations.map(({ name }) => name);
    const newer = (await executor.getExecutedMigrations()).find(({ name }) => !known.includes(name));
    if (newer)
      throw new InputError(
        `A newer roundcall has upgraded this database (${newer.name}). Run that release or a later one.`,
      );
    await executor.executePendingMigrations();
  });
}

export async function connectDatabase(givenUrl: string): Promise<DataSource> {
  const url = await reachPostgres(givenUrl, 'ROUNDCALL_DATABASE_URL', 'The database');
  const source = new DataSource({
    type: 'postgres',
    driver: pg,
    url,
    entities,
    migrations,
    poolSize: 10,
    installExtensions: false,
    poolErrorHandler: () => undefined,
    extra: { ...connectionOf(url), onConnect: startSession(sessionSettings) },
  });
  try {
    await source.initialize();
  } catch (error) {
    throw new InputError(`The database stopped answering: ${reasonOf(error, url)}. Try again.`);
  }
  return source;
}

/** Connects and brings the schema up to date. */
export async function openDatabase(url: string): Promise<DataSource> {
  const source = await connectDatabase(url);
  try {
    await migrate(source);
  } catch (error) {
    await source.destroy();
    throw explainRefusal(error, url);
  }
  return source;
}

export function urlOf({ options }: DataSource): string {
  return (options as { url: string }).url;
}

/** Rejects unless the database takes this user's writes. It changes no row, so it waits for no lock. */
export async function checkWritable(sql: Sql): Promise<void> {
  await sql.query('UPDATE competition SET id = id WHERE false').catch((error: unknown) => {
    const refused = ['25006', '42501'].includes(codeOf(error) ?? '');
    throw new Error(refused ? 'The database takes no writes.' : 'The database does not answer.');
  });
}

/** One array for each column, which `unnest` turns back into rows within a single statement. */
export function columnsOf<Row>(rows: readonly Row[], keys: readonly (keyof Row)[]): unknown[][] {
  return keys.map((key) => rows.map((row) => row[key] ?? null));
}
