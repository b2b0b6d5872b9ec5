import fc from 'fast-check';
import pg from 'pg';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { statisticNames } from '@roundcall/monitoring/metrics';
import { Store } from '@roundcall/store';
import {
  Compactor,
  LatestReader,
  MeasurementReader,
  MeasurementWriter,
  MetricsDatabase,
  Partitions,
  SeriesCatalogue,
  SeriesReader,
  writerSettings,
  type Page,
  type Paging,
  type Place,
  type Reading,
  type Selection,
} from '@roundcall/store/metrics';
import { query, startEmbeddedPostgres, type LabPostgres } from '../lab/embedded-postgres.js';

const day = 86_400_000;
const first = Date.now() - day;
let postgres: LabPostgres;
let writing: MetricsDatabase;
let reading: MetricsDatabase;
let compactor: Compactor;
let writer: MeasurementWriter;
let names = 0;

beforeAll(async () => {
  postgres = await startEmbeddedPostgres();
  await (
    await Store.open({ databaseUrl: postgres.url, secret: 'the-secret-of-the-tests-0123456789' })
  ).close();
  const connection = { connectionString: postgres.url };
  writing = new MetricsDatabase(connection, 2, writerSettings);
  reading = new MetricsDatabase(connection, 2);
  compactor = new Compactor(connection);
  writer = new MeasurementWriter(writing, new Partitions(writing));
});

afterAll(async () => {
  await Promise.all([writing?.close(), reading?.close(), compactor?.close()]);
  await postgres?.remove();
});

async function newMetric(count: number): Promise<{ name: string; ids: number[] }> {
  const name = `m${++names}`;
  const series = Array.from({ length: count }, (_, n) => ({
    tenant: '',
    name,
    dimensions: { n: `${n}`, odd: `${n % 2}` },
  }));
  return { name, ids: await new SeriesCatalogue(writing, 1e6).idsOf(series, true) };
}

const rowOf = (series: number, at: number, value: number, ttl = 7 * day, meta?: string) => ({
  series,
  at,
  value,
  meta,
  expires: at + ttl,
  dropAt: 0,
});

async function allPages<Values>(
  limit: number,
  read: (paging: Paging<Place>) => Promise<Page<Reading<Values>>>,
): Promise<Reading<Values>[]> {
  const rows: Reading<Values>[] = [];
  for (let more = true, after: Place | undefined; more;) {
    const page = await read({ limit, after });
    rows.push(...page.items);
    const [group = 0, at = 0, series = 0] = rows.at(-1) ?? [];
    [more, after] = [page.more, { group, at, series }];
  }
  return rows;
}

const measurementsOf = async (selection: Selection, limit = 10_000) =>
  (await allPages(limit, (paging) => new MeasurementReader(reading).measurements(selection, paging))).map(
    ([, at, series, , [value, meta]]) => ({ series, at, value, meta }),
  );
const valuesOf = async (name: string) =>
  (await measurementsOf({ tenant: '', name, start: 0, groupBy: '*' })).map(({ value }) => value);
const countIn = async (table: string, ids: number[]): Promise<number> =>
  (await query(postgres.url, `SELECT FROM ${table} WHERE series = ANY($1)`, [ids])).length;

test('packing changes no read, whatever is written, retried or late', async () => {
  const moment = fc.nat(60).map((step) => first + step * 1000);
  const batch = fc.array(
    fc.record({
      place: fc.nat(2),
      at: moment,
      value: fc.oneof(fc.nat(9), fc.double({ noNaN: true, noDefaultInfinity: true })),
      ttl: fc.constantFrom(7 * day, 7 * day + 1000, 90 * day),
      meta: fc.constantFrom(undefined, undefined, '{"a":"é\\n"}', '{"b":1}'),
    }),
    { minLength: 5, maxLength: 40, size: 'max' },
  );
  const question = fc.record({
    start: fc.integer({ min: first - 5000, max: first + 40_000 }),
    length: fc.constantFrom(1, 1000, 4000, 30_000, undefined),
    groupBy: fc.constantFrom<Selection['groupBy']>('*', [], ['odd']),
    limit: fc.constantFrom(7, 20, 10_000),
    periodMs: fc.constantFrom(1000, 7000, day),
    skip: fc.nat(20),
  });
  const steps = fc.array(fc.record({ batch, before: moment, question }), { minLength: 2, maxLength: 4 });

  await fc.assert(
    fc.asyncProperty(steps, async (steps) => {
      const { name, ids } = await newMetric(3);
      const stored = new Map<string, { series: number; at: number; value: number; meta: object }>();
      for (const { batch, before, question } of steps) {
        const rows = batch.map(({ place, at, value, ttl, meta }) => rowOf(ids[place], at, value, ttl, meta));
        await writer.write(rows);
        for (const { series, at, value, meta = '{}' } of rows)
          if (!stored.has(`${series} ${at}`))
            stored.set(`${series} ${at}`, { series, at, value, meta: JSON.parse(meta) });

        const { start, length, groupBy, limit, periodMs, skip } = question;
        const end = length && start + length;
        const selection = { tenant: '', name, start, end, groupBy };
        const reader = new MeasurementReader(reading);
        const readAll = async () => {
          const latest = [];
          for await (const { series, at, value } of new LatestReader(reading).before(end ?? 2e12, selection))
            latest.push({ series, at, value });
          return {
            merged: await measurementsOf({ ...selection, groupBy: [] }, limit),
            grouped: await measurementsOf(selection, limit),
            skipped: await reader.measurements(selection, { limit, skip }),
            statistics: await allPages(limit, (paging) =>
              reader.statistics(selection, statisticNames, periodMs, paging),
            ),
            listed: (await new SeriesReader(reading).list(selection, { limit: 10 })).items.map(([id]) => id),
            latest,
          };
        };
        const unpacked = await readAll();
        await compactor.compact(before);
        expect(await readAll()).toEqual(unpacked);

        const inRange = [...stored.values()]
          .filter(({ at }) => at >= start && at < (end ?? Infinity))
          .sort((a, b) => a.at - b.at || a.series - b.series);
        const lasts = ids
          .toSorted((a, b) => a - b)
          .flatMap((id) => inRange.findLast(({ series }) => series === id) ?? []);
        expect(unpacked.merged).toEqual(inRange);
        expect(unpacked.grouped).toHaveLength(inRange.length);
        expect(unpacked.skipped.items.map(([, at]) => at)).toEqual(
          unpacked.grouped.slice(skip, skip + limit).map(({ at }) => at),
        );
        expect(unpacked.statistics.reduce((sum, [, , , , values]) => sum + values[4], 0)).toBe(
          inRange.length,
        );
        expect(unpacked.listed).toEqual(lasts.map(({ series }) => series));
        expect(unpacked.latest).toEqual(lasts.map(({ meta, ...rest }) => rest));
      }
    }),
    { numRuns: 20, endOnFailure: true },
  );
  expect((await query(postgres.url, 'SELECT FROM measurement_runs')).length).toBeGreaterThan(20);
});

test('a packed measurement expires on time, and its timestamp is then free again', async () => {
  const { name, ids } = await newMetric(1);
  await writer.write([0, 1, 2].map((n) => rowOf(ids[0], first + n * 1000, n)));
  // A TTL this short would have put it in a partition of its own.
  await query(postgres.url, 'UPDATE measurements SET expires = $1 WHERE series = $2 AND value = 1', [
    Date.now() + 3000,
    ids[0],
  ]);
  await compactor.compact();
  expect([await countIn('measurements', ids), await countIn('measurement_runs', ids)]).toEqual([0, 1]);
  await expect.poll(() => valuesOf(name)).toEqual([0, 2]);
  const middle = { tenant: '', name, start: first + 1, end: first + 2000 };
  expect((await new SeriesReader(reading).list(middle, { limit: 1 })).items).toEqual([]);
  await writer.write([0, 1, 2].map((n) => rowOf(ids[0], first + n * 1000, 9)));
  expect(await valuesOf(name)).toEqual([0, 9, 2]);
});

test('short runs are joined, and long ones are cut', async () => {
  const { name, ids } = await newMetric(1);
  const numbers = Array.from({ length: 2500 }, (_, n) => n);
  await writer.write(numbers.map((n) => rowOf(ids[0], first + n, n)));
  for (const before of [100, 200, 300]) await compactor.compact(first + before);
  expect(await countIn('measurement_runs', ids)).toBe(1);
  await compactor.compact();
  expect(await countIn('measurement_runs', ids)).toBe(3);
  expect(await valuesOf(name)).toEqual(numbers);
});

test('a crash between taking the rows and storing the runs loses nothing, and reads and retries go on meanwhile', async () => {
  const { name, ids } = await newMetric(1);
  const rows = [1, 2, 3].map((n) => rowOf(ids[0], first + n, n));
  await writer.write(rows);
  const obstacle = new pg.Client(postgres.url);
  await obstacle.connect();
  await obstacle.query('BEGIN; LOCK measurement_runs IN SHARE MODE');
  const outcome = compactor.compact().then(
    () => 'packed',
    () => 'crashed',
  );
  const waiting = () => query(postgres.url, `SELECT pid FROM pg_locks WHERE NOT granted`);
  await expect.poll(waiting).toHaveLength(1);
  await writer.write(rows);
  expect(await valuesOf(name)).toEqual([1, 2, 3]);
  await query(postgres.url, 'SELECT pg_terminate_backend($1)', [(await waiting())[0].pid]);
  await obstacle.end();
  expect([await outcome, await valuesOf(name)]).toEqual(['crashed', [1, 2, 3]]);
  await compactor.compact();
  expect([await countIn('measurements', ids), await valuesOf(name)]).toEqual([0, [1, 2, 3]]);
});

test('two packers, retries and reads at once see each measurement once', async () => {
  const { name, ids } = await newMetric(40);
  const rows = ids.flatMap((id) =>
    Array.from({ length: 1000 }, (_, n) =>
      rowOf(id, first + n * 1000, 1, 7 * day, n % 2 ? undefined : `{"a":"${'x'.repeat(600)}"}`),
    ),
  );
  await writer.write(rows);
  const other = new Compactor({ connectionString: postgres.url });
  let done = false;
  const packing = Promise.all([compactor.compact(), other.compact()]).finally(() => (done = true));
  const selection = { tenant: '', name, start: 0, groupBy: [] };
  for (let last = false; !last;) {
    last = done;
    await writer.write(rows.filter((_, index) => index % 97 === 0));
    const { items } = await new MeasurementReader(reading).statistics(selection, ['count'], 2 ** 50, {
      limit: 1,
    });
    expect(items[0][4]).toEqual([rows.length]);
  }
  const [one, two] = await packing.finally(() => other.close());
  expect([one.packed + two.packed, await countIn('measurements', ids)]).toEqual([rows.length, 0]);
});
