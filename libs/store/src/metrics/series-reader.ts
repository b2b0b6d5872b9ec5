import type { Dimensions, DimensionTest } from '@roundcall/monitoring/metrics';
import { now, type MetricsDatabase } from './metrics-database.js';
import { Statement, type Page, type Paging, type TimeRange } from './statement.js';

export interface SeriesFilter extends TimeRange {
  tenant: string;
  name?: string;
  dimensions?: readonly DimensionTest[];
}

/** The FROM and WHERE of the series that have the filter's name and dimensions, and something that has not expired. */
export function liveSeries(statement: Statement, filter: SeriesFilter, also: string = ''): string {
  return `FROM metric_series JOIN metric_spans span ON span.series = id ${also}
    WHERE tenant = ${statement.bind(filter.tenant)} AND span.expires > ${now}
      AND ${statement.compare('name =', filter.name)}
      AND ${statement.compare('span.newest >=', filter.start, 'bigint')}
      AND ${statement.having('dimensions', filter.dimensions ?? [])}`;
}

/** Lists series, their names and their dimensions. */
export class SeriesReader {
  constructor(private readonly database: MetricsDatabase) {}

  list(
    filter: SeriesFilter,
    paging: Paging<number>,
  ): Promise<Page<[id: number, name: string, dimensions: Dimensions]>> {
    const statement = new Statement(this.database);
    // OFFSET 0 keeps this a probe for each series, where a join would read every measurement in the range.
    const measured =
      filter.start === undefined && filter.end === undefined
        ? 'true'
        : `EXISTS (SELECT FROM measurements
             WHERE series = id AND expires > ${now} AND ${statement.during(filter)} OFFSET 0)`;
    return statement.page(
      `SELECT json_build_array(id, name, dimensions) AS item
       ${liveSeries(statement, filter)} AND ${measured} AND ${statement.compare('id >', paging.after, 'bigint')}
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

  private distinct(
    expression: (statement: Statement) => string,
    filter: SeriesFilter,
    paging: Paging<string>,
  ): Promise<Page<string>> {
    const statement = new Statement(this.database);
    return statement.page(
      `SELECT to_json(word) AS item
       FROM (SELECT DISTINCT (${expression(statement)}) COLLATE "C" AS word ${liveSeries(statement, filter)}) words
       WHERE word > ${statement.bind(paging.after ?? '')}
       ORDER BY word ${statement.window(paging)}`,
      paging,
    );
  }
}
