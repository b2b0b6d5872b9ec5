import { alarmLimits } from '@roundcall/monitoring/alarms';
import type { Heartbeat } from '@roundcall/routes';
import { now, type MetricsDatabase } from '../metrics-database.js';

export interface AgentState extends Pick<Heartbeat, 'hostname' | 'failures'> {
  loopMs: number;
  silentMs: number;
  /** How far its clock is from the database's. */
  aheadMs: number;
}

const keptMs = 7 * 86_400_000;

/** When each agent last looped. That is on the database's clock, so an agent's own cannot hide its silence. */
export class Heartbeats {
  constructor(private readonly database: MetricsDatabase) {}

  /** False if the host is new and there is no room for it. */
  async note({ hostname, timestamp, checkFreq, failures }: Heartbeat): Promise<boolean> {
    const stored = await this.database.rows(
      `INSERT INTO heartbeats SELECT $1::text, ${now}, $2, $3::bigint - ${now}, $4
       WHERE EXISTS (SELECT FROM heartbeats WHERE hostname = $1) OR NOT EXISTS (SELECT FROM heartbeats OFFSET ${alarmLimits.hosts - 1})
       ON CONFLICT (hostname) DO UPDATE SET (seen_at, loop_ms, ahead_ms, failures) =
         (excluded.seen_at, excluded.loop_ms, excluded.ahead_ms, excluded.failures)
       RETURNING hostname`,
      [hostname, Math.round(checkFreq * 1000), timestamp, JSON.stringify(failures)],
    );
    return stored.length > 0;
  }

  /** Agents that have missed a loop, or have a failing check or a wrong clock. */
  troubled(maxSkewMs: number): Promise<AgentState[]> {
    return this.database.rows<AgentState>(
      `WITH forgotten AS (DELETE FROM heartbeats WHERE seen_at < ${now} - ${keptMs})
       SELECT hostname, loop_ms::float8 AS "loopMs", (${now} - seen_at)::float8 AS "silentMs", ahead_ms::float8 AS "aheadMs", failures
       FROM heartbeats WHERE seen_at < ${now} - 2 * loop_ms OR failures <> '[]' OR abs(ahead_ms) > $1 ORDER BY hostname`,
      [maxSkewMs],
    );
  }

  /** Stops expecting the host, and clears how its service checks stand. False if neither was known. */
  async forget(hostname: string): Promise<boolean> {
    const gone = await this.database.rows(
      `WITH beats AS (DELETE FROM heartbeats WHERE hostname = $1 RETURNING 1),
         checks AS (DELETE FROM latest_service_checks WHERE host = $1 RETURNING 1)
       SELECT FROM beats UNION SELECT FROM checks`,
      [hostname],
    );
    return gone.length > 0;
  }
}
