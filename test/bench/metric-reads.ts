import pg from 'pg';
import {
  Compactor,
  MeasurementWriter,
  MetricsDatabase,
  Partitions,
  SeriesCatalogue,
  writerSettings,
} from '@roundcall/store/metrics';
import { Up } from '../engine/engine.js';
import { iso, MetricsClient } from '../metrics/metrics-client.js';
import { figure, table, type Settings } from './figures.js';

const stepMs = 10_000;
const hourMs = 3_600_000;
const weekMs = 168 * hourMs;
const rowsPerWrite = 20_000;

const pick = (count: number): number => Math.floor(Math.random() * count);

/** The median and the 99th percentile. Each read gives how many measurements it covered. */
async function timed(reads: number, expected: number, read: () => Promise<number>): Promise<string> {
  const times: number[] = [];
  for (let n = 0; n < reads; n++) {
    const start = performance.now();
    const count = await read();
    times.push(performance.now() - start);
    if (count !== expected) throw new Error(`A read covered ${count} measurements, not ${expected}.`);
  }
  times.sort((a, b) => a - b);
  return [0.5, 0.99].map((share) => `${figure(times[Math.ceil(reads * share) - 1], 1)} ms`).join(', ');
}

export async function run({ quick }: Settings): Promise<string> {
  const [busyHosts, weekHosts, reads] = quick ? [200, 4, 50] : [2778, 50, 200];
  const up = await Up.start(
    {
      name: 'Reads',
      rounds: { paused: true },
      teams: 1,
      services: [{ name: 's', type: 'tcp', host: '127.0.0.1', port: 9 }],
    },
    { flags: ['--workers', '0'] },
  );
  const connection = { connectionString: up.databaseUrl };
  const database = new MetricsDatabase(connection, 2, writerSettings);
  const compactor = new Compactor(connection);
  const bare = new pg.Client(connection);
  const api = new MetricsClient(up.url);
  const writer = new MeasurementWriter(database, new Partitions(database));
  // All of it lies ahead, so that the API's own packing takes none of it too early.
  const first = Date.now();

  /** Stores a metric, and gives the ways to read it. */
  async function store(name: string, hosts: number, spanMs: number) {
    const series = Array.from({ length: hosts }, (_, n) => ({
      tenant: '',
      name,
      dimensions: { hostname: `host${n}` },
    }));
    const ids = await new SeriesCatalogue(database, 1e6).idsOf(series, true);
    // Many series come a moment at a time, as agents send them, so each measurement lands on another page.
    const steps = hosts >= 200 ? 1 : Math.floor(rowsPerWrite / hosts);
    for (let from = first; from < first + spanMs; from += steps * stepMs) {
      const times = Array.from({ length: steps }, (_, n) => from + n * stepMs).filter(
        (at) => at < first + spanMs,
      );
      await writer.write(
        ids.flatMap((series, n) =>
          times.map((at) => {
            const expires = at + [1, 7, 30, 90, 365][n % 5] * 24 * hourMs;
            return { series, at, expires, dropAt: 0, value: Math.random(), meta: undefined };
          }),
        ),
      );
    }

    async function anHour(title: string): Promise<(string | number)[]> {
      const count = hourMs / stepMs;
      const choose = () => [pick(hosts), first + pick(spanMs / hourMs) * hourMs];
      const throughApi = await timed(reads, count, async () => {
        const [host, start] = choose();
        const range = { start_time: iso(start), end_time: iso(start + hourMs) };
        return (await api.values(name, { dimensions: `hostname:host${host}`, ...range })).length;
      });
      const bySql = await timed(reads, count, async () => {
        const [host, start] = choose();
        const sql = 'SELECT at, value FROM bare WHERE series = $1 AND at >= $2 AND at < $3 ORDER BY at';
        return (await bare.query(sql, [ids[host], start, start + hourMs])).rows.length;
      });
      return [title, count, throughApi, bySql, '50 ms'];
    }

    async function statistics(title: string, merged: boolean): Promise<(string | number)[]> {
      const count = ((merged ? hosts : 1) * spanMs) / stepMs;
      const repeats = merged ? 5 : reads / 2;
      const throughApi = await timed(repeats, count, () =>
        api.statistic('count,avg,min,max', name, {
          start_time: iso(first),
          period: hourMs / 1000,
          ...(!merged && { dimensions: `hostname:host${pick(hosts)}` }),
        }),
      );
      const bySql = await timed(repeats, count, async () => {
        const { rows } = await bare.query(
          `SELECT count(*)::int, avg(value), min(value), max(value) FROM bare WHERE series = ANY($1)
           GROUP BY (at - ${first}) / ${hourMs}`,
          [merged ? ids : [ids[pick(hosts)]]],
        );
        return rows.reduce((sum, row) => sum + row.count, 0);
      });
      return [title, figure(count), throughApi, bySql, ''];
    }
    return { anHour, statistics };
  }

  try {
    await bare.connect();
    const [busy, week] = [await store('busy', busyHosts, hourMs), await store('week', weekHosts, weekMs)];
    await bare.query(
      'CREATE TABLE bare AS SELECT * FROM measurements; CREATE INDEX ON bare (series, at); ANALYZE bare',
    );
    const unpacked = await busy.anHour('An hour of one series, unpacked');
    const { packed } = await compactor.compact(first + weekMs);
    return table(
      [
        `With ${figure(packed)} stored`,
        'Measurements read',
        'Through the API: median, 99th percentile',
        'By bare SQL on unpacked rows',
        'Target',
      ],
      [
        unpacked,
        await week.anHour('An hour of one series, packed'),
        await week.statistics("A week's hourly statistics of one series, packed", false),
        await week.statistics(`The same of ${weekHosts} series, merged`, true),
      ],
    );
  } finally {
    await Promise.all([bare.end(), database.close(), compactor.close()]);
    await up.remove();
  }
}
