import { recentWitnesses, type Lookout, type WorkerReport } from '@roundcall/core/rounds';
import type { Sql } from '../database/database.js';

export interface SeenWorker extends Omit<WorkerReport, 'overtime' | 'witnesses'> {
  silentMs: number;
}

// Workers report every second.
const isLive = `seen_at > now() - interval '4 seconds'`;
const witnessesInJob = 4;

/** SQL: whether a live worker has asked the round `$1` to wait for it. */
export const hasOvertime = `EXISTS (SELECT 1 FROM workers WHERE ${isLive} AND (report->>'overtime')::int = $1)`;

/** What each worker last said of itself. A worker that has been silent for a minute is forgotten. */
export class Workers {
  constructor(private readonly pool: Sql) {}

  async note(report: WorkerReport): Promise<void> {
    // The last witnesses are kept, for a worker that is cut off from its start.
    await this.pool.query(
      `WITH forgotten AS (DELETE FROM workers WHERE name <> $1 AND seen_at < now() - interval '1 minute'
         AND (report->'witnesses' IS NULL OR $2::jsonb->'witnesses' IS NOT NULL))
       INSERT INTO workers VALUES ($1, $2, now()) ON CONFLICT (name) DO UPDATE SET report = $2, seen_at = now()`,
      [report.name, JSON.stringify(report)],
    );
  }

  /** What the workers have heard from these teams. */
  async lookout(round: number, teams: ReadonlySet<number>): Promise<Lookout> {
    const rows = await this.pool.query<(Pick<WorkerReport, 'name' | 'witnesses'> & { ready: boolean })[]>(
      `SELECT name, report->'witnesses' AS witnesses, ${isLive} AND report->>'state' = 'ready' AS ready FROM workers`,
    );
    const heard = rows.flatMap(({ witnesses }) => witnesses ?? []).filter(([, team]) => teams.has(team));
    const ready = rows.filter(({ ready }) => ready).map(({ name }) => name);
    return { witnesses: recentWitnesses(heard, round, witnessesInJob), ready: ready.slice(0, 2) };
  }

  async list(): Promise<SeenWorker[]> {
    const rows = await this.pool.query<{ report: WorkerReport; silentMs: number }[]>(
      `SELECT report - 'overtime' - 'witnesses' AS report, (extract(epoch FROM now() - seen_at) * 1000)::int AS "silentMs" FROM workers
       WHERE seen_at >= now() - interval '1 minute' ORDER BY name`,
    );
    return rows.map(({ report, silentMs }) => ({ ...report, silentMs }));
  }
}
