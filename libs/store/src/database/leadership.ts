import pg from 'pg';
import { advisoryLocks, connectionOf } from './database.js';

// PostgreSQL ends the session of a leader that has been silent this long, which frees the lock.
const silenceMs = 5000;

/** The scheduler's lock, on a connection of its own. Call `hold` about once a second. */
export class Leadership {
  private client: pg.Client | undefined;
  private leading: boolean = false;

  constructor(private readonly url: string) {}

  /** Takes the lock or keeps it. True while this process leads. */
  async hold(): Promise<boolean> {
    try {
      const client = this.client ?? (await this.connect());
      const sql = this.leading
        ? 'SELECT true AS held'
        : `SELECT pg_try_advisory_lock(${advisoryLocks.scheduler}) AS held`;
      this.leading = (await client.query<{ held: boolean }>(sql)).rows[0]?.held ?? false;
      return this.leading;
    } catch (error) {
      this.release();
      throw error;
    }
  }

  release(): void {
    void this.client?.end().catch(() => undefined);
    this.client = undefined;
    this.leading = false;
  }

  private async connect(): Promise<pg.Client> {
    const client = (this.client = new pg.Client({ ...connectionOf(this.url), query_timeout: silenceMs }));
    // The next `hold` finds the connection broken and reports it.
    client.on('error', () => undefined);
    await client.connect();
    await client.query(`SET idle_session_timeout = ${silenceMs}`);
    return client;
  }
}
