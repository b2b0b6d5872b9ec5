import type { WorkerReport } from '@roundcall/core/rounds';
import type { Sql } from '../database/database.js';

export interface SeenWorker extends WorkerReport {
  silentMs: number;
}

/** What each worker last said of itself. A worker that has been silent for a minute is forgotten. */
export class Workers {
  constructor(private readonly pool: Sql) {}

  async note(report: WorkerReport): Promise<void> {
    await this.pool.query(
      `WITH forgotten AS (DELETE FROM workers WHERE name <> $1 AND seen_at < now() - interval '1 minute')
       INSERT INTO workers VALUES ($1, $2, now()) ON CONFLICT (name) DO UPDATE SET report = $2, seen_at = now()`,
      [report.name, JSON.stringify(report)],
    );
  }

  async list(): Promise<SeenWorker[]> {
    const rows = await this.pool.query<{ report: WorkerReport; silentMs: number }[]>(
      `SELECT report, (extract(epoch FROM now() - seen_at) * 1000)::int AS "silentMs" FROM workers
       WHERE seen_at >= now() - interval '1 minute' ORDER BY name`,
    );
    return rows.map(({ report, silentMs }) => ({ ...report, silentMs }));
  }
}
