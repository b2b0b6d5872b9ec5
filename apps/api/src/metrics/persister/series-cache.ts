import { isAbsent, isFields, type Fields } from '@roundcall/monitoring/metrics';

export interface KnownSeries {
  id: number;
  /** Seconds, under the rules that were in force when it was cached. */
  ttl: number;
  /** Until then it has a live measurement, so no replica removes it. */
  expires: number;
}

const maxBytes = 32 * 2 ** 20;
const entryBytes = 140;

/**
 * Identifies a posted series without checking its text, so that a known one costs a single look-up.
 * Valid text holds no NUL and the count comes last, so no invalid series has a valid one's key.
 */
export function keyOf({ name, dimensions }: Fields, tenant: string): string | undefined {
  if (typeof name !== 'string') return undefined;
  const parts = [tenant, name];
  if (isFields(dimensions)) {
    for (const key in dimensions) {
      const value = dimensions[key];
      if (typeof value !== 'string') return undefined;
      parts.push(key, value);
    }
  } else if (!isAbsent(dimensions)) return undefined;
  parts.push(String(parts.length));
  return parts.join('\0');
}

export class SeriesCache {
  private readonly known = new Map<string, KnownSeries>();
  private bytes: number = 0;

  get(key: string, now: number): KnownSeries | undefined {
    const series = this.known.get(key);
    return series && series.expires > now ? series : undefined;
  }

  set(key: string, series: KnownSeries): void {
    if (!this.known.has(key)) {
      // Hosts report in a cycle, so evicting the oldest would evict each series just before it is needed.
      if (this.bytes > maxBytes) return;
      this.bytes += entryBytes + key.length;
    }
    this.known.set(key, series);
  }

  /** Makes room for the series of today when those of yesterday fill it. */
  clearIfFull(): void {
    if (this.bytes > maxBytes) this.clear();
  }

  clear(): void {
    this.known.clear();
    this.bytes = 0;
  }
}
