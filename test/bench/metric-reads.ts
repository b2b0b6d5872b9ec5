import pg from 'pg';
import {
  MeasurementWriter,
  MetricsDatabase,
  Partitions,
  SeriesCatalogue,
  writerSettings,
} from '@roundcall/store/metrics';
import { Up } from '../engine/engine.js';
import { iso, MetricsClient } from '../metrics/metrics-client.js';

// An hour of these series is a million measurements.
const seriesCount = 2778;
const stepMs = 10_000;
const hourMs = 3_600_000;
const reads = 200;

const series = Array.from({ length: seriesCount }, (_, n) => ({
  tenant: '',
  name: `metric.${Math.floor(n / 200)}`,
  dimensions: { hostname: `host${n % 200}` },
}));

async function timed(read: (index: number, hour: number) => Promise<number>, hours: number): Promise<string> {
  const times: number[] = [];
  for (let n = 0; n < reads; n++) {
    const start = performance.now();
    const count = await read(Math.floor(Math.random() * seriesCount), n % hours);
    times.push(performance.now() - start);
    if (count !== hourMs / stepMs) throw new Error(`An hour held ${count} measurements.`);
  }
  times.sort((a, b) => a - b);
  return [0.5, 0.99].map((share) => `${times[reads * share - 1]!.toFixed(1)} ms`).join(', ');
}

export async function run({ quick }: { quick: boolean }): Promise<string> {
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
  const bare = new pg.Client(connection);
  try {
    await bare.connect();
    const api = new MetricsClient(up.url);
    const writer = new MeasurementWriter(database, new Partitions(database));
    const ids = await new SeriesCatalogue(database, seriesCount).idsOf(series, true);
    const first = Date.now() - 10 * hourMs;
    const rangeOf = (hour: number) => [first + hour * hourMs, first + (hour + 1) * hourMs] as const;
    const rows = [
      '| Measurements stored | An hour of one series through the API: median, 99th percentile | The same rows by bare SQL | Target |',
      '|---|---|---|---|',
    ];
    let at = first;
    // The larger store grows out of the smaller one.
    for (const hours of quick ? [1] : [1, 10]) {
      // A moment at a time, as agents send them, so each measurement of a series lands on another page.
      for (; at < first + hours * hourMs; at += stepMs) {
        await writer.write(
          ids.map((id, n) => {
            const expires = at + [1, 7, 30, 90, 365][n % 5]! * 24 * hourMs;
            return { series: id, at, expires, dropAt: 0, value: Math.random(), meta: undefined };
          }),
        );
      }
      const throughApi = await timed(async (index, hour) => {
        const { name, dimensions } = series[index]!;
        const [start_time, end_time] = rangeOf(hour).map(iso);
        const query = {
          dimensions: `hostname:${dimensions.hostname}`,
          start_time,
          end_time,
          merge_metrics: false,
        };
        return (await api.values(name, query)).length;
      }, hours);
      const bySql = await timed(async (index, hour) => {
        const sql =
          'SELECT at, value FROM measurements WHERE series = $1 AND at >= $2 AND at < $3 ORDER BY at';
        return (await bare.query(sql, [ids[index], ...rangeOf(hour)])).rows.length;
      }, hours);
      rows.push(
        `| ${((hours * seriesCount * hourMs) / stepMs).toLocaleString('en')} | ${throughApi} | ${bySql} | 50 ms |`,
      );
    }
    return rows.join('\n');
  } finally {
    await Promise.all([bare.end(), database.close()]);
    await up.remove();
  }
}
