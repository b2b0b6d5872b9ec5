import { enginePrefixes } from '../metrics/limits.js';
import {
  dimensionsOf,
  dimensionsOfTags,
  lineOf,
  maxNameLength,
  nameOf,
  tagsOf,
  timestampOf,
  ttlOf,
  Unfit,
  valueMetaOf,
} from './fields.js';
import type { AgentMetric, MetricOptions } from './reports.js';
import { createSeries, type MetricKind, type Room, type Series } from './series.js';

export const maxSeries = 10_000;
const idleMs = 300_000;
const valuesPerFlush = 1_000_000;

interface Entry {
  series: Series;
  /** The fields of its last sample. */
  last: Omit<AgentMetric, 'value'>;
  sampledAt: number;
  fresh: boolean;
}

export interface SampleOptions extends MetricOptions {
  weight?: number;
  relative?: boolean;
}

function valueOf(kind: MetricKind, value: unknown): number | string {
  if (kind === 'set') return String(value);
  // Drivers give big numbers as text or bigint. Empty text and null are not zero.
  const readable =
    typeof value === 'string' ? value.trim() !== '' : value !== null && typeof value !== 'object';
  const number = readable ? Number(value) : NaN;
  if (!Number.isFinite(number)) throw new Unfit(`its value ${lineOf(value, 40)} is not a finite number`);
  return number;
}

/** Gathers samples between flushes. A series is a name with its dimensions. */
export class Aggregator {
  private readonly entries = new Map<string, Entry>();
  private readonly room: Room = { left: valuesPerFlush };
  private flushedAt: number | undefined;

  /** `firstSeconds` is the time that a counter's first flush is taken to cover. */
  constructor(
    private readonly hostname: string,
    private readonly firstSeconds: number = 1,
  ) {}

  /** Throws `Unfit` for a sample that cannot be kept. */
  add(kind: MetricKind, givenName: unknown, givenValue: unknown, options: SampleOptions = {}): void {
    const name = nameOf(
      givenName,
      'name',
      maxNameLength - (kind === 'histogram' ? '.95percentile'.length : 0),
    );
    // With a dot, since a histogram adds one.
    const reserved = enginePrefixes.find((prefix) => `${name}.`.startsWith(prefix));
    if (reserved) throw new Unfit(`names that start with ${reserved} are the engine's own`);
    const value = valueOf(kind, givenValue);
    const dimensions = dimensionsOf(
      { hostname: this.hostname },
      dimensionsOfTags(tagsOf(options.tags)),
      options.dimensions,
      { hostname: options.hostname, device: options.deviceName },
    );
    const last: Entry['last'] = {
      name,
      timestamp: timestampOf(options.timestamp),
      dimensions,
      ...ttlOf(options.ttl),
    };
    const valueMeta = valueMetaOf(options.valueMeta);
    if (valueMeta) last.valueMeta = valueMeta;
    if (options.delegatedTenant) last.delegatedTenant = nameOf(options.delegatedTenant, 'delegatedTenant');

    const now = performance.now();
    const sorted = Object.entries(dimensions).sort(([a], [b]) => (a < b ? -1 : 1));
    const key = JSON.stringify([kind, name, last.delegatedTenant, sorted]);
    const known = this.entries.get(key);
    if (!known && this.entries.size >= maxSeries) throw new Unfit(`there are already ${maxSeries} series`);
    const series =
      known && (known.fresh || now - known.sampledAt <= idleMs) ? known.series : createSeries[kind]();
    // The wall clock can be stepped, which would make a spike in a rate.
    const at = options.timestamp ? last.timestamp : performance.timeOrigin + now;
    series.add({ value, at, weight: options.weight ?? 1, relative: options.relative ?? false }, this.room);
    this.entries.set(key, { series, last, sampledAt: now, fresh: true });
  }

  /** What was sampled since the last flush. */
  flush(): AgentMetric[] {
    const now = performance.now();
    const seconds =
      this.flushedAt === undefined ? this.firstSeconds : Math.max(now - this.flushedAt, 1) / 1000;
    this.flushedAt = now;
    this.room.left = valuesPerFlush;
    const metrics: AgentMetric[] = [];
    for (const [key, entry] of this.entries) {
      if (entry.fresh) {
        const { name, ...rest } = entry.last;
        for (const [suffix, value] of entry.series.flush(seconds)) {
          // A sum of finite values can overflow.
          if (Number.isFinite(value)) metrics.push({ name: name + suffix, value, ...rest });
        }
        entry.fresh = false;
      } else if (now - entry.sampledAt > idleMs) {
        this.entries.delete(key);
      }
    }
    return metrics;
  }
}
