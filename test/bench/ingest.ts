import { once } from 'node:events';
import { createServer, type AddressInfo } from 'node:net';
import { pipeline } from 'node:stream/promises';
import pg from 'pg';
import { from as copyFrom } from 'pg-copy-streams';
import { copyDataOf, copySql } from '@roundcall/store/metrics';
import { benchMetric, postLoad, type Load } from '../../apps/cli/src/bench/ingest-load.js';
import { reportOn } from '../../apps/cli/src/bench/ingest-report.js';
import { adminToken, Up } from '../engine/engine.js';
import { query } from '../lab/embedded-postgres.js';
import { MetricsClient } from '../metrics/metrics-client.js';
import { memoryMb } from './figures.js';

const [hosts, metrics] = [200, 100];
const [teams, services, roundSeconds] = [20, 10, 5];

// Exact names, wildcards and dimensions, with TTLs that keep several partitions in use at once.
const policies = Array.from({ length: 100 }, (_, n) => ({
  match: n % 2 ? benchMetric(n) : `*.metric.${n}*`,
  dimensions: n % 3 ? {} : { host: `host${n % 10}*` },
  retentionPolicy: ['1d', '7d', '30d', '3m', '1y'][n % 5],
}));

const whole = (value: number): string => Math.round(value).toLocaleString('en');

/** The same columns and index in one plain table, with nothing parsed, looked up or checked. Gives rows a second. */
async function bareCopy(url: string, rows: number): Promise<number> {
  const client = new pg.Client(url);
  await client.connect();
  try {
    await client.query('CREATE TABLE bare (LIKE measurements INCLUDING INDEXES); CHECKPOINT');
    const series = hosts * metrics;
    let ms = 0;
    for (let done = 0; done < rows; done += series) {
      const at = Date.now();
      const data = copyDataOf(
        Array.from({ length: Math.min(series, rows - done) }, (_, id) => {
          return { series: id, at, expires: at, dropAt: 0, value: Math.random(), meta: undefined };
        }),
      );
      const start = performance.now();
      await pipeline([data], client.query(copyFrom(copySql.replace('measurements', 'bare'))));
      ms += performance.now() - start;
    }
    return (rows * 1000) / ms;
  } finally {
    await client.end();
  }
}

export async function run({ quick }: { quick: boolean }): Promise<string> {
  const target = createServer((socket) => socket.on('error', () => undefined).end());
  await once(target.listen(0, '127.0.0.1'), 'listening');
  const { port } = target.address() as AddressInfo;
  const up = await Up.start({
    name: 'Ingest',
    rounds: { interval: roundSeconds },
    teams,
    services: Array.from({ length: services }, (_, n) => ({
      name: `s${n}`,
      type: 'tcp',
      host: '127.0.0.1',
      port,
    })),
    retention: { policies },
  });
  try {
    const url = up.databaseUrl;
    const api = new MetricsClient(up.url);
    const load: Load = { hosts, metrics, rate: 0, seconds: quick ? 15 : 300, connections: 64 };
    const posted = await postLoad({ url: up.url, token: adminToken }, load);
    await up.pause();
    const peakMb = memoryMb(up.process.pid!, 'VmHWM');
    const report = await reportOn((path) => api.call('GET', path), load, posted);

    // The first and the last of the persister's 5 s periods are only partly under load.
    const periods = await api.values('roundcall.persister.completed', {
      start_time: new Date(posted.start).toISOString(),
    });
    const loaded = periods.slice(periods.findIndex(Boolean) + 1, periods.findLastIndex(Boolean));
    const slowest = loaded.length > 0 ? whole(Math.min(...loaded) / 5) : 'no whole period';
    const [rounds] = await query(
      url,
      `SELECT count(*)::int AS count, count(*) FILTER (WHERE closed_at > deadline)::int AS late,
         max(extract(epoch FROM closed_at - opened_at))::float8 AS longest,
         (SELECT count(*)::int FROM results WHERE status <> 'up') AS failed
       FROM rounds`,
    );
    const [{ bytes }] = await query(
      url,
      `SELECT (SELECT sum(pg_total_relation_size(relid)) FROM pg_partition_tree('measurements'))::float8
         + pg_total_relation_size('metric_series') + pg_total_relation_size('metric_spans') AS bytes`,
    );
    const copyRate = await bareCopy(url, report.sent);

    const { median, p99 } = report.latencyMs;
    return [
      `| Ingest for ${load.seconds} s: ${hosts} hosts, batches of ${metrics}, ${policies.length} policies | Measured | Target |`,
      '|---|---|---|',
      `| Durable measurements a second | ${whole(report.rate)} | 11,600, toward 50,000 |`,
      `| The same in the slowest 5 s | ${slowest} | |`,
      `| A bare \`COPY\` of as many rows, a second | ${whole(copyRate)} | |`,
      `| Sent, and of those not stored | ${whole(report.sent)}, ${report.difference} | none lost |`,
      `| Time to a batch's 204 with ${load.connections} in flight, median and 99th percentile | ${whole(median)} ms, ${whole(p99)} ms | |`,
      `| Rounds of ${teams * services} checks that closed late | ${rounds.late} of ${rounds.count}; the longest took ${rounds.longest.toFixed(2)} s | 0 |`,
      `| Checks of a working service that were not up | ${rounds.failed} | 0 |`,
      `| Peak memory of the API, with the scheduler | ${whole(peakMb)} MB | 400 MB |`,
      `| Bytes on disk per measurement, with indexes | ${whole(bytes / report.stored)} | |`,
    ].join('\n');
  } finally {
    await up.remove();
    target.close();
  }
}
