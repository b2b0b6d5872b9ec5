import { codeOf } from '@roundcall/input';
import {
  FieldError,
  refuseEngineName,
  seriesIn,
  timestampIn,
  ttlIn,
  valueIn,
  valueMetaIn,
  type Fields,
  type Series,
} from '@roundcall/monitoring/metrics';
import type { Retention } from '@roundcall/monitoring/retention';
import {
  CapReached,
  MeasurementWriter,
  SeriesCatalogue,
  SeriesGone,
  type MetricsDatabase,
  type Partitions,
  type StoredMeasurement,
} from '@roundcall/store/metrics';
import { GroupCommit } from './group-commit.js';
import { oneAtATime } from './one-at-a-time.js';
import { keyOf, SeriesCache, type KnownSeries } from './series-cache.js';

export interface Batch {
  tenant: string;
  /** From the engine itself. */
  own: boolean;
  /** Gives every item to `take`. It is called again if the write is. */
  read(take: (item: Fields) => void): void;
  onValid?(count: number): void;
}

/** Until it is looked up, its id is the complement of its place among the batch's unknown series. */
interface Unknown extends KnownSeries {
  series: Series;
  firstIndex: number;
}

interface Parsed {
  count: number;
  rows: StoredMeasurement[];
  unknown: Map<string, Unknown>;
}

const attempts = 3;
// A deadlock, and a partition that was dropped while a row was on its way to it.
const passing = ['40P01', '23514'];

/** Checks a batch, gives each measurement its series and its expiry, and stores it. */
export class MeasurementIntake {
  readonly catalogue: SeriesCatalogue;
  readonly cache = new SeriesCache();
  private readonly commits: GroupCommit<StoredMeasurement, void>;
  private readonly lookUps: GroupCommit<Series, number[]>;
  private readonly inTurn = oneAtATime();

  constructor(
    database: MetricsDatabase,
    private readonly partitions: Partitions,
    maxSeries: number,
    private readonly retention: () => Retention,
    onStored: (rows: readonly StoredMeasurement[]) => void,
  ) {
    const writer = new MeasurementWriter(database, partitions);
    this.catalogue = new SeriesCatalogue(database, maxSeries);
    this.commits = new GroupCommit((rows) => writer.write(rows).then(() => onStored(rows)));
    this.lookUps = new GroupCommit((series) => this.inTurn(() => this.catalogue.idsOf(series, true)));
  }

  async store(batch: Batch): Promise<void> {
    for (let attempt = 1; ; attempt++) {
      const retention = this.retention();
      const parsed = this.parse(batch, retention);
      if (attempt === 1) batch.onValid?.(parsed.count);
      try {
        if (parsed.unknown.size > 0) await this.identify(parsed, !batch.own, retention);
        await this.commits.add(parsed.rows);
        return;
      } catch (error) {
        if (attempt === attempts) throw error;
        if (error instanceof SeriesGone) this.cache.clear();
        else if (passing.includes(codeOf(error) ?? '')) this.partitions.forget();
        else throw error;
      }
    }
  }

  private parse({ tenant, own, read }: Batch, retention: Retention): Parsed {
    const { now } = this.partitions;
    const rows: StoredMeasurement[] = [];
    const unknown = new Map<string, Unknown>();
    let count = 0;
    read((item) => {
      if (!own) refuseEngineName(item);
      const key = keyOf(item, tenant) ?? '';
      let known = this.cache.get(key, now) ?? unknown.get(key);
      let fresh: Unknown | undefined;
      if (!known) {
        const series = seriesIn(item, tenant);
        const ttl = retention.ttlOf(series.name, series.dimensions);
        fresh = { id: ~unknown.size, ttl, expires: 0, series, firstIndex: count };
        known = fresh;
      }
      const at = timestampIn(item.timestamp);
      const ownTtl = ttlIn(item);
      const expires = at + 1000 * (ownTtl === undefined ? known.ttl : retention.capped(ownTtl));
      const row = { series: known.id, at, expires, dropAt: 0, value: valueIn(item), meta: valueMetaIn(item) };
      count++;
      if (expires <= now) return;
      if (expires > known.expires) known.expires = expires;
      if (fresh) unknown.set(key, fresh);
      rows.push(row);
    });
    return { count, rows, unknown };
  }

  private async identify({ rows, unknown }: Parsed, capped: boolean, retention: Retention): Promise<void> {
    const wanted = [...unknown.values()];
    const ids = await this.idsOf(
      wanted.map(({ series }) => series),
      capped,
    ).catch((error: unknown) => {
      if (!(error instanceof CapReached)) throw error;
      const predicate = `would start a new series, and the limit of ${error.cap} series is reached. Use fewer dimension values, or raise ROUNDCALL_MAX_SERIES`;
      throw new FieldError('dimensions', predicate, wanted[error.first]?.firstIndex);
    });
    for (const row of rows) if (row.series < 0) row.series = ids[~row.series] ?? 0;
    // The rules may have changed during the look-up.
    if (retention === this.retention())
      for (const [key, { id, ttl, expires }] of unknown)
        this.cache.set(key, { id: ids[~id] ?? 0, ttl, expires });
    unknown.clear();
  }

  private async idsOf(series: Series[], capped: boolean): Promise<number[]> {
    try {
      if (capped) {
        const { outcome, start } = await this.lookUps.add(series);
        return outcome.slice(start, start + series.length);
      }
    } catch (error) {
      // The batches that were looked up together pass the cap, but this one alone may not.
      if (!(error instanceof CapReached)) throw error;
    }
    return this.inTurn(() => this.catalogue.idsOf(series, capped));
  }
}
