import pg from 'pg';
import { startSession } from '@roundcall/runtime/connections';

export type Connection = Pick<pg.PoolClient, 'query'>;

/** The database's time in milliseconds. It alone decides what has expired, so replicas agree. */
export const now = '(extract(epoch FROM statement_timestamp()) * 1000)::bigint';

/** A pool apart from the one that scoring uses. */
export class MetricsDatabase {
  private readonly pool: pg.Pool;

  /** `settings` are PostgreSQL's own, for every connection. */
  constructor(connection: pg.PoolConfig, size: number, settings: Record<string, string> = {}) {
    const all = {
      jit: 'off',
      idle_in_transaction_session_timeout: '15s',
      max_parallel_workers_per_gather: '0',
      ...settings,
    };
    this.pool = new pg.Pool({
      ...connection,
      application_name: 'roundcall metrics',
      max: size,
      idleTimeoutMillis: 60_000,
      onConnect: startSession(all),
    });
    // The query that uses a broken connection reports it.
    this.pool.on('error', () => undefined);
  }

  async rows<Row extends object>(sql: string, values: unknown[] = []): Promise<Row[]> {
    return (await this.pool.query<Row>(sql, values)).rows;
  }

  /** Resolves once the commit is on disk, even on a server that does not wait for that by default. */
  async transaction<Value>(work: (connection: Connection) => Promise<Value>): Promise<Value> {
    const client = await this.pool.connect();
    try {
      await client.query(`BEGIN ISOLATION LEVEL READ COMMITTED;
        SELECT set_config('synchronous_commit', 'on', true) WHERE current_setting('synchronous_commit') = 'off'`);
      const value = await work(client);
      await client.query('COMMIT');
      client.release();
      return value;
    } catch (error) {
      await client.query('ROLLBACK').then(
        () => client.release(),
        () => client.release(true),
      );
      throw error;
    }
  }

  close(): Promise<void> {
    return this.pool.end();
  }
}
