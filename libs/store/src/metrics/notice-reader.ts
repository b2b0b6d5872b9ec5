import type { DimensionTest, HostEvent, ServiceCheck } from '@roundcall/monitoring/metrics';
import type { Host } from '@roundcall/routes';
import { now, type MetricsDatabase } from './metrics-database.js';
import { Statement, type Page, type Paging, type TimeRange } from './statement.js';

export interface NoticeFilter extends TimeRange {
  host?: string;
  dimensions?: readonly DimensionTest[];
  /** Other fields, each of which must be equal. */
  fields: Record<string, string | number | undefined>;
}

export interface NoticePlace {
  at: number;
  id: string;
}

export type NoticeTable = 'events' | 'service_checks' | 'latest_service_checks';

/** Reads events, service checks and the hosts that they come from. */
export class NoticeReader {
  constructor(private readonly database: MetricsDatabase) {}

  /** Newest first. */
  list(
    table: NoticeTable,
    filter: NoticeFilter,
    paging: Paging<NoticePlace>,
  ): Promise<Page<[id: string, body: HostEvent | ServiceCheck]>> {
    const statement = new Statement(this.database);
    const { after } = paging;
    const resume = after
      ? `(at, id) < (${statement.bind(after.at, 'bigint')}, ${statement.bind(after.id, 'uuid')})`
      : 'true';
    return statement.page(
      `SELECT json_build_array(id, body) AS item FROM ${table}
       WHERE expires > ${now} AND ${statement.during(filter)} AND ${statement.compare('host =', filter.host)}
         AND body @> ${statement.bind(JSON.stringify(filter.fields), 'jsonb')}
         AND ${statement.having(`body -> 'dimensions'`, filter.dimensions ?? [])} AND ${resume}
       ORDER BY at DESC, id DESC ${statement.window(paging)}`,
      paging,
    );
  }

  /** The service checks whose last run was CRITICAL, in an order that does not change. */
  async critical(limit: number): Promise<ServiceCheck[]> {
    const rows = await this.database.rows<{ body: ServiceCheck }>(
      `SELECT body FROM latest_service_checks WHERE body -> 'status' = '2' AND expires > ${now} ORDER BY id LIMIT $1`,
      [limit],
    );
    return rows.map(({ body }) => body);
  }

  /** Every host with an agent, a series, a service check or one of the newest events. */
  hosts(paging: Paging<string>): Promise<Page<Omit<Host, 'lastSeen'> & { lastSeen: number }>> {
    const statement = new Statement(this.database);
    const checks = [0, 1, 2, 3].map((status) => `count(*) FILTER (WHERE status = ${status})`);
    return statement.page(
      `SELECT json_build_object('hostname', host, 'lastSeen', least(max(at), ${now}), 'series', count(series),
         'checks', ARRAY[${checks.join(', ')}]) AS item
       FROM (
         SELECT (dimensions ->> 'hostname') COLLATE "C" AS host, newest AS at, series, NULL::int AS status
         FROM metric_series JOIN metric_spans ON series = id WHERE expires > ${now}
         UNION ALL SELECT host, at, NULL, (body -> 'status')::int FROM latest_service_checks WHERE expires > ${now}
         UNION ALL SELECT hostname, seen_at, NULL, NULL FROM heartbeats
         UNION ALL (SELECT host, at, NULL, NULL FROM events WHERE expires > ${now} ORDER BY at DESC LIMIT 10000)
       ) seen
       WHERE host > ${statement.bind(paging.after ?? '')} GROUP BY host ORDER BY host ${statement.window(paging)}`,
      paging,
    );
  }
}
