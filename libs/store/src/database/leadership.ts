import pg from 'pg';
import { advisoryLocks, connectionOf } from './database.js';

// PostgreSQL ends the session of a leader that has been silent this long, which frees the lock.
const silenceMs = 5000;

/** The scheduler's lock, on a connection of its own. Call `hold` about once a second. */
export class Leadership {
  private client: pg.Client | undefined;
  private session: number | undefined;
  private leading: boolean = false;

  constructor(private readonly url: string) {}

  /** Takes the lock or keeps it. True while this process leads. */
  async hold(): Promise<boolean> {
    try {
      const client = this.client ?? (await this.connect());
      const held = this.leading ? 'true' : `pg_try_advisory_lock(${advisoryLocks.scheduler})`;
      const [state] = (
        await client.query<{ held: boolean; session: number; standby: boolean }>(
          `SELECT ${held} AS held, pg_backend_pid() AS session, pg_is_in_recovery() AS standby`,
        )
      ).rows;
      // A standby has locks of its own, so it would let a second scheduler lead.
      if (!state || state.standby) throw new Error('The database is a standby.');
      if ((this.session ??= state.session) !== state.session)
        throw new Error('A pooler moved the connection to another session. Set its pool_mode to session.');
      this.leading = state.held;
      return this.leading;
    } catch (error) {
      this.release();
      throw error;
    }
  }

  release(): void {
    void this.client?.end().catch(() => undefined);
    this.client = undefined;
    this.session = undefined;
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
