import { setImmediate as nextTurn } from 'node:timers/promises';
import pg from 'pg';
import { startSession } from '@roundcall/runtime/connections';
import { parseDuration } from '@roundcall/input';

export type Connection = Pick<pg.PoolClient, 'query'>;

/** The database's time in milliseconds. It alone decides what has expired, so replicas agree. */
export const now = '(extract(epoch FROM statement_timestamp()) * 1000)::bigint';

export const queryCancelled = '57014';

function rollBack(client: pg.PoolClient): Promise<void> {
  return client.query('ROLLBACK').then(
    () => client.release(),
    () => client.release(true),
  );
}

/** A pool apart from the one that scoring uses. */
export class MetricsDatabase {
  private readonly pool: pg.Pool;
  private readonly timeoutMs: number;

  /** `settings` are PostgreSQL's own, for every connection. */
  constructor(connection: pg.PoolConfig, size: number, settings: Record<string, string> = {}) {
    const all = {
      jit: 'off',
      idle_in_transaction_session_timeout: '15s',
      max_parallel_workers_per_gather: '0',
      ...settings,
    };
    this.timeoutMs = parseDuration(settings.statement_timeout ?? '') ?? Infinity;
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
      await rollBack(client);
      throw error;
    }
  }

  /** A query's rows, fetched as they are asked for. `statement_timeout` bounds it all, counted from `began`. */
  async *stream<Row extends object>(sql: string, values: unknown[], began: number): AsyncGenerator<Row> {
    const client = await this.pool.connect();
    try {
      await client.query('BEGIN READ ONLY');
      await client.query(`DECLARE found NO SCROLL CURSOR FOR ${sql}`, values);
      for (let count = 16; ; count = Math.min(2 * count, 128)) {
        const { rows } = await client.query<Row>(`FETCH ${count} FROM found`);
        for (const [index, row] of rows.entries()) {
          yield row;
          // Unpacking rows takes time, on a thread that has other work.
          if (index % 16 === 15) await nextTurn();
        }
        if (rows.length < count) return;
        if (performance.now() - began > this.timeoutMs)
          throw Object.assign(new Error('The query took too long.'), { code: queryCancelled });
      }
    } finally {
      await rollBack(client);
    }
  }

  /** Does the work unless another process is doing it. The lock takes one of the pool's connections. */
  async alone(lock: number, work: () => Promise<void>): Promise<void> {
    const client = await this.pool.connect();
    try {
      const { rows } = await client.query<{ held: boolean }>('SELECT pg_try_advisory_lock($1) AS held', [
        lock,
      ]);
      if (rows[0]?.held) await work();
    } finally {
      client.release(true);
    }
  }

  close(): Promise<void> {
    return this.pool.end();
  }
}
