import type { AlarmChange } from '@roundcall/monitoring/alarms';
import { now, type MetricsDatabase } from '../metrics-database.js';

export interface Queued {
  id: string;
  change: AlarmChange;
}

export interface Backlog {
  target: string;
  waiting: number;
  /** The age of the oldest. */
  ageMs: number;
  error: string | null;
}

const keptMs = 86_400_000;
const keptPerTarget = 10_000;

/** The changes of alarms that each target has not yet taken. */
export class Outbox {
  constructor(private readonly database: MetricsDatabase) {}

  backlogs(): Promise<Backlog[]> {
    return this.database.rows<Backlog>(
      `SELECT replace(target::text, '-', '') AS target, count(*)::int AS waiting,
         (${now} - min(at))::float8 AS "ageMs", max(error) AS error
       FROM alarm_outbox GROUP BY 1`,
    );
  }

  oldest(target: string, count: number): Promise<Queued[]> {
    return this.database.rows<Queued>(
      'SELECT id, change FROM alarm_outbox WHERE target = $1 ORDER BY id LIMIT $2',
      [target, count],
    );
  }

  async remove(sent: readonly Queued[]): Promise<void> {
    await this.database.rows('DELETE FROM alarm_outbox WHERE id = ANY($1::bigint[])', [
      sent.map(({ id }) => id),
    ]);
  }

  async noteFailure({ id }: Queued, error: string): Promise<void> {
    await this.database.rows('UPDATE alarm_outbox SET error = $2 WHERE id = $1', [id, error]);
  }

  /** Gives up on what is too old or too much, and on targets that are no longer named. Gives how many went. */
  async prune(targets: readonly string[]): Promise<number> {
    const gone = await this.database.rows(
      `DELETE FROM alarm_outbox WHERE target <> ALL($1::uuid[]) OR at < ${now} - ${keptMs} OR id IN (
         SELECT id FROM (SELECT id, row_number() OVER (PARTITION BY target ORDER BY id DESC) AS place FROM alarm_outbox) ranked
         WHERE place > ${keptPerTarget})
       RETURNING id`,
      [targets],
    );
    return gone.length;
  }
}
