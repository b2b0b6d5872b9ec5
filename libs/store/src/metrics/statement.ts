import type { DimensionTest } from '@roundcall/monitoring/metrics';
import type { MetricsDatabase } from './metrics-database.js';

export interface Paging<Cursor> {
  limit: number;
  /** How many rows to skip. */
  skip?: number;
  /** The last row of the page before. */
  after?: Cursor;
}

export interface Page<Item> {
  items: Item[];
  more: boolean;
}

/** Milliseconds. The start is included and the end is not. */
export interface TimeRange {
  start?: number;
  end?: number;
}

// A page is parsed on the thread that also stores results.
export const pageBytes = 2 * 2 ** 20;

/** Gathers the parameters of one query while its text is put together. */
export class Statement {
  private readonly values: unknown[] = [];

  constructor(private readonly database: MetricsDatabase) {}

  bind(value: unknown, type: string = 'text'): string {
    return `$${this.values.push(value)}::${type}`;
  }

  /** A comparison with the value, or no condition if there is none. */
  compare(left: string, value: unknown, type?: string): string {
    return value === undefined ? 'true' : `${left} ${this.bind(value, type)}`;
  }

  during({ start, end }: TimeRange): string {
    return `${this.compare('at >=', start, 'bigint')} AND ${this.compare('at <', end, 'bigint')}`;
  }

  /** Runs that may hold a measurement in the range. */
  overlapping({ start, end }: TimeRange): string {
    return `${this.compare('last_at >=', start, 'bigint')} AND ${this.compare('first_at <', end, 'bigint')}`;
  }

  having(dimensions: string, tests: readonly DimensionTest[]): string {
    const conditions = tests.map(({ key, values }) => {
      if (values.length === 0) return `${dimensions} ? ${this.bind(key)}`;
      const choices = values.map((value) => JSON.stringify({ [key]: value }));
      return `${dimensions} @> ANY(${this.bind(choices, 'jsonb[]')})`;
    });
    return conditions.join(' AND ') || 'true';
  }

  /** One row more than the page holds tells whether another follows. */
  window({ limit, skip = 0 }: Paging<unknown>): string {
    return `LIMIT ${this.bind(limit + 1, 'int')} OFFSET ${this.bind(skip, 'int')}`;
  }

  rows<Row extends object>(sql: string): Promise<Row[]> {
    return this.database.rows<Row>(sql, this.values);
  }

  stream<Row extends object>(sql: string, began: number = performance.now()): AsyncGenerator<Row> {
    return this.database.stream<Row>(sql, this.values, began);
  }

  /** `sql` gives JSON as the column `item`, in order, and ends with `window`. Large rows make a shorter page. */
  async page<Item>(sql: string, { limit }: Paging<unknown>): Promise<Page<Item>> {
    const [page] = await this.rows<{ items: Item[] | null; full: boolean | null }>(`
      SELECT json_agg(item) AS items, max(bytes) > ${pageBytes} AS "full"
      FROM (SELECT item, size, sum(size) OVER (ROWS UNBOUNDED PRECEDING) AS bytes
            FROM (${sql}) listed, octet_length(item::text) size) measured
      WHERE bytes - size <= ${pageBytes}`);
    const items = page?.items ?? [];
    const more = items.length > limit || page?.full === true;
    return { items: more ? items.slice(0, -1) : items, more };
  }
}
