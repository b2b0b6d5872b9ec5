import { randomUUID } from 'node:crypto';
import { now, type Connection, type MetricsDatabase } from '../metrics-database.js';

const leaseMs = 10_000;
const breakMs = 5000;

/** Makes one API the one that raises and sends alarms. Call `hold` about once a second. */
export class WatchLease {
  private readonly holder: string = randomUUID();

  constructor(private readonly database: MetricsDatabase) {}

  /** Takes the lease or keeps it. Gives how long this API has held it without a break, or nothing if another has it. */
  async hold(): Promise<number | undefined> {
    const [row] = await this.database.rows<{ ms: number }>(
      `INSERT INTO alarm_watch AS watch (holder, since, renewed_at) VALUES ($1, ${now}, ${now})
       ON CONFLICT (id) DO UPDATE SET holder = $1, renewed_at = ${now},
         since = CASE WHEN watch.holder = $1 AND watch.renewed_at > ${now} - ${breakMs} THEN watch.since ELSE ${now} END
         WHERE watch.holder = $1 OR watch.renewed_at NOT BETWEEN ${now} - ${leaseMs} AND ${now} + ${leaseMs}
       RETURNING (${now} - since)::float8 AS ms`,
      [this.holder],
    );
    return row?.ms;
  }

  /** If true, it stays so until the transaction ends. */
  async isHeld(sql: Connection): Promise<boolean> {
    return (
      (await sql.query('SELECT FROM alarm_watch WHERE holder = $1 FOR SHARE', [this.holder])).rowCount === 1
    );
  }

  async release(): Promise<void> {
    await this.database.rows('DELETE FROM alarm_watch WHERE holder = $1', [this.holder]);
  }
}
