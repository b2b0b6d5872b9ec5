import type { Dimensions, DimensionTest } from '@roundcall/monitoring/metrics';
import { now, type MetricsDatabase } from './metrics-database.js';
import { piecesOfRuns, pointsOf, type Piece } from './pieces.js';
import { Statement, type Page, type Paging, type TimeRange } from './statement.js';

export interface SeriesFilter extends TimeRange {
  tenant: string;
  name?: string;
  dimensions?: readonly DimensionTest[];
  /** Only these series. */
  ids?: readonly number[];
  /** In these, `*` is any run of characters. */
  patterns?: { name: string; dimensions: Dimensions };
}

const likeOf = (pattern: string): string => pattern.replace(/[\\%_]/g, '\\$&').replaceAll('*', '%');

/** The FROM and WHERE of the series that have the filter's name and dimensions, and something that has not expired. */
export function liveSeries(statement: Statement, filter: SeriesFilter): string {
  const { ids, patterns } = filter;
  const likes = Object.entries(patterns?.dimensions ?? {}).map(
    ([key, pattern]) => `AND dimensions ->> ${statement.bind(key)} LIKE ${statement.bind(likeOf(pattern))}`,
  );
  return `FROM metric_series JOIN metric_spans span ON span.series = id
    WHERE tenant = ${statement.bind(filter.tenant)} AND span.expires > ${now}
      AND ${statement.compare('name =', filter.name)}
      AND ${statement.compare('name LIKE', patterns && likeOf(patterns.name))} ${likes.join(' ')}
      AND ${ids ? `id = ANY(${statement.bind(ids, 'bigint[]')})` : 'true'}
      AND ${statement.compare('span.newest >=', filter.start, 'bigint')}
      AND ${statement.having('dimensions', filter.dimensions ?? [])}`;
}

/** Lists series, their names and their dimensions. */
export class SeriesReader {
  constructor(private readonly database: MetricsDatabase) {}

  async list(
    filter: SeriesFilter,
    paging: Paging<number>,
  ): Promise<Page<[id: number, name: string, dimensions: Dimensions]>> {
    const statement = new Statement(this.database);
    return statement.page(
      `SELECT json_build_array(id, name, dimensions) AS item
       ${await this.measured(statement, filter)} AND ${statement.compare('id >', paging.after, 'bigint')}
       ORDER BY id ${statement.window(paging)}`,
      paging,
    );
  }

  names(filter: SeriesFilter, paging: Paging<string>): Promise<Page<string>> {
    return this.distinct(() => 'name', filter, paging);
  }

  dimensionNames(filter: SeriesFilter, paging: Paging<string>): Promise<Page<string>> {
    return this.distinct(() => 'jsonb_object_keys(dimensions)', filter, paging);
  }

  dimensionValues(key: string, filter: SeriesFilter, paging: Paging<string>): Promise<Page<string>> {
    return this.distinct((statement) => `dimensions ->> ${statement.bind(key)}`, filter, paging);
  }

  private async distinct(
    expression: (statement: Statement) => string,
    filter: SeriesFilter,
    paging: Paging<string>,
  ): Promise<Page<string>> {
    const statement = new Statement(this.database);
    return statement.page(
      `SELECT to_json(word) AS item
       FROM (SELECT DISTINCT (${expression(statement)}) COLLATE "C" AS word ${await this.measured(statement, filter)}) words
       WHERE word > ${statement.bind(paging.after ?? '')}
       ORDER BY word ${statement.window(paging)}`,
      paging,
    );
  }

  /** Like `liveSeries`, but only those with a measurement in the filter's time range. */
  private async measured(statement: Statement, filter: SeriesFilter): Promise<string> {
    const live = liveSeries(statement, filter);
    if (filter.start === undefined && filter.end === undefined) return live;
    // OFFSET 0 keeps these probes for each series, where a join would read every measurement in the range.
    return `${live} AND (id = ANY(${statement.bind(await this.foundByUnpacking(filter), 'bigint[]')})
      OR EXISTS (SELECT FROM measurements WHERE series = id AND expires > ${now} AND ${statement.during(filter)} OFFSET 0)
      OR ${surelyPacked(statement, filter)})`;
  }

  /** The series with a measurement in the range that no run's summary shows. */
  private async foundByUnpacking(filter: SeriesFilter): Promise<number[]> {
    const { start = 0, end = Infinity } = filter;
    const statement = new Statement(this.database);
    const found = new Set<number>();
    const pieces = statement.stream<Piece>(
      `SELECT pieces.* FROM (SELECT id ${liveSeries(statement, filter)} AND NOT ${surelyPacked(statement, filter)} OFFSET 0) unsure,
         LATERAL (${piecesOfRuns(`series = id AND ${statement.overlapping(filter)}`)} OFFSET 0) pieces`,
    );
    for await (const piece of pieces)
      if (pointsOf(piece).some(({ at }) => at >= start && at < end)) found.add(piece.series);
    return [...found];
  }
}

/** A wholly live run has an end in the range, or has no gap that the range would fit in. */
function surelyPacked(statement: Statement, { start = 0, end = Number.MAX_SAFE_INTEGER }: TimeRange): string {
  const [from, to] = [statement.bind(start, 'bigint'), statement.bind(end, 'bigint')];
  return `EXISTS (SELECT FROM measurement_runs
    WHERE series = id AND last_at >= ${from} AND first_at < ${to} AND first_expiry > ${now}
      AND (first_at >= ${from} OR last_at < ${to} OR widest_gap <= ${to} - ${from}) OFFSET 0)`;
}
