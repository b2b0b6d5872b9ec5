import { once } from 'node:events';
import { createServer, type AddressInfo } from 'node:net';
import { pipeline } from 'node:stream/promises';
import pg from 'pg';
import { from as copyFrom } from 'pg-copy-streams';
import { copyDataOf, copySql, MetricsDatabase, packAfterMs, Space } from '@roundcall/store/metrics';
import { benchMetric, postLoad, type Load } from '../../apps/cli/src/bench/ingest-load.js';
import { reportOn, type IngestReport } from '../../apps/cli/src/bench/ingest-report.js';
import { adminToken, Up } from '../engine/engine.js';
import { query } from '../lab/embedded-postgres.js';
import { iso, MetricsClient } from '../metrics/metrics-client.js';
import { figure, memoryMb, table } from './figures.js';

const [hosts, metrics] = [200, 100];
const [teams, services, roundSeconds] = [20, 10, 5];

// Exact names, wildcards and dimensions, with TTLs that keep several partitions in use at once.
const policies = Array.from({ length: 100 }, (_, n) => ({
  match: n % 2 ? benchMetric(n) : `*.metric.${n}*`,
  dimensions: n % 3 ? {} : { host: `host${n % 10}*` },
  retentionPolicy: ['1d', '7d', '30d', '3m', '1y'][n % 5],
}));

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
  const url = up.databaseUrl;
  const database = new MetricsDatabase({ connectionString: url }, 1);
  try {
    const api = new MetricsClient(up.url);
    const staff = { url: up.url, token: adminToken };
    const load: Load = { hosts, metrics, rate: 0, seconds: quick ? 12 : 45, connections: 64 };
    // Just old enough for `compact`, and too new for the half-hourly packing.
    const plain = await postLoad(staff, { ...load, ageMs: packAfterMs });
    const bytes = await new Space(database).bytes();

    const packingEnded = new AbortController();
    const began = performance.now();
    const [{ packed, seconds: packingSeconds }, packing] = await Promise.all([
      api
        .compact()
        .then(({ packed }) => ({ packed, seconds: (performance.now() - began) / 1000 }))
        .finally(() => packingEnded.abort()),
      postLoad(staff, { ...load, seconds: 3600, signal: packingEnded.signal }),
    ]);
    await up.pause();
    const peakMb = memoryMb(up.process.pid!, 'VmHWM');
    const reports: IngestReport[] = [];
    for (const posted of [plain, packing])
      reports.push(await reportOn((path) => api.call('GET', path), load, posted));

    /** The first and the last of the persister's 5 s periods are only partly under load. */
    const slowestIn = async (start: number, end: number): Promise<string> => {
      const periods = await api.values('roundcall.persister.completed', {
        start_time: iso(start),
        end_time: iso(end),
      });
      const loaded = periods.slice(periods.findIndex(Boolean) + 1);
      return loaded.length > 0 ? figure(Math.min(...loaded) / 5) : 'no whole period';
    };
    const slowest = [
      await slowestIn(plain.start + packAfterMs, packing.start),
      await slowestIn(packing.start, packing.end),
    ];
    const [rounds] = await query(
      url,
      `SELECT count(*)::int AS count, count(*) FILTER (WHERE closed_at > deadline)::int AS late,
         max(extract(epoch FROM closed_at - opened_at))::float8 AS longest,
         (SELECT count(*)::int FROM results WHERE status <> 'up') AS failed
       FROM rounds`,
    );
    const copyRate = await bareCopy(url, plain.sent);

    const each = (cell: (report: IngestReport) => string): string[] => reports.map(cell);
    return [
      table(
        [
          `${hosts} hosts, batches of ${metrics}, ${policies.length} policies`,
          'Alone',
          'While packing',
          'Target',
        ],
        [
          ['Seconds of load', ...each(({ seconds }) => figure(seconds)), ''],
          ['Durable measurements a second', ...each(({ rate }) => figure(rate)), '50,000'],
          ['The same in the slowest 5 s', ...slowest, ''],
          ['Measurements packed a second', '', figure(packed / packingSeconds), ''],
          [
            'Sent, and of those not stored',
            ...each(({ sent, difference }) => `${figure(sent)}, ${difference}`),
            'none lost',
          ],
          [
            `Time to a batch's 204 with ${load.connections} in flight, median and 99th percentile`,
            ...each(({ latencyMs: { median, p99 } }) => `${figure(median)} ms, ${figure(p99)} ms`),
            '',
          ],
        ],
      ),
      '',
      table(
        ['Over both', 'Measured', 'Target'],
        [
          [
            `Rounds of ${teams * services} checks that closed late`,
            `${rounds.late} of ${rounds.count}; the longest took ${rounds.longest.toFixed(2)} s`,
            0,
          ],
          ['Checks of a working service that were not up', rounds.failed, 0],
          ['Peak memory of the API, with the scheduler', `${figure(peakMb)} MB`, '400 MB'],
          ['Bytes on disk per measurement before packing, with indexes', figure(bytes / plain.sent), ''],
          ['A bare `COPY` of as many rows as were sent alone, a second', figure(copyRate), ''],
        ],
      ),
    ].join('\n');
  } finally {
    await database.close();
    await up.remove();
    target.close();
  }
}
