import { codeOf } from '@roundcall/input';
import type { Dimensions, Statistic } from '@roundcall/monitoring/metrics';
import { now, type MetricsDatabase } from './metrics-database.js';
import { liveSeries, type SeriesFilter } from './series-reader.js';
import { Statement, type Page, type Paging } from './statement.js';

export interface Selection extends SeriesFilter {
  start: number;
  /** Series with the same values for these dimensions are read as one. With `*`, each is read alone. */
  groupBy: '*' | readonly string[];
}

/** A group is known by the number of its first series. */
export interface Place {
  /** Without it, every group resumes at the same time. */
  group?: number;
  at: number;
  series: number;
}

/** Only the first row of a group on a page has its dimensions. */
export type Reading<Values> = [
  group: number,
  at: number,
  series: number,
  dimensions: Dimensions | null,
  values: Values,
];

const numericOverflow = '22003';

export class MeasurementReader {
  constructor(private readonly database: MetricsDatabase) {}

  measurements(
    selection: Selection,
    paging: Paging<Place>,
  ): Promise<Page<Reading<[value: number, meta: Record<string, unknown>]>>> {
    return this.read(selection, paging, (statement, wanted) => {
      const { after } = paging;
      const resume = after
        ? `at >= CASE WHEN grouped.id > ${statement.bind(after.group ?? null, 'bigint')} THEN 0
             ELSE ${statement.bind(after.at, 'bigint')} + (member <= ${statement.bind(after.series, 'bigint')})::int END`
        : 'true';
      return `
        SELECT at, series, json_build_array(value, coalesce(value_meta, '{}')::json) AS payload
        FROM (SELECT rows.* FROM unnest(members) member, LATERAL (
                SELECT at, series, value, value_meta FROM measurements
                WHERE series = member AND expires > ${now} AND ${statement.during(selection)} AND ${resume}
                ORDER BY at LIMIT ${wanted}) rows
              ORDER BY at, series LIMIT ${wanted}) merged`;
    });
  }

  /** Periods count from the selection's start. One without a measurement is left out. */
  async statistics(
    selection: Selection,
    statistics: readonly Statistic[],
    periodMs: number,
    paging: Paging<Place>,
  ): Promise<Page<Reading<number[]>>> {
    const readAs = (type: string): Promise<Page<Reading<number[]>>> =>
      this.read(selection, paging, (statement, wanted) => {
        const { after } = paging;
        const [start, period] = [
          statement.bind(selection.start, 'bigint'),
          statement.bind(periodMs, 'bigint'),
        ];
        const next =
          after && selection.start + (Math.floor((after.at - selection.start) / periodMs) + 1) * periodMs;
        const resume = after
          ? `at >= CASE WHEN grouped.id > ${statement.bind(after.group ?? null, 'bigint')} THEN 0 ELSE ${statement.bind(next, 'bigint')} END`
          : 'true';
        const sum = `sum(value::${type})`;
        const formulas = {
          avg: `${sum} / count(*)`,
          min: 'min(value)',
          max: 'max(value)',
          sum,
          count: 'count(*)',
        };
        return `
          SELECT ${start} + (at - ${start}) / ${period} * ${period} AS at, 0 AS series,
            json_build_array(${statistics.map((name) => formulas[name]).join(', ')}) AS payload
          FROM unnest(members) member, LATERAL (
            SELECT at, value FROM measurements
            WHERE series = member AND expires > ${now} AND ${statement.during(selection)} AND ${resume} OFFSET 0) rows
          GROUP BY 1 ORDER BY 1 LIMIT ${wanted}`;
      });
    try {
      return await readAs('float8');
    } catch (error) {
      // One huge value must not make a whole series unreadable.
      if (codeOf(error) === numericOverflow) return readAs('numeric');
      throw error;
    }
  }

  /** Takes the groups in order and stops when the page is full. `rowsOf` reads the series in `members`. */
  private read<Values>(
    selection: Selection,
    paging: Paging<Place>,
    rowsOf: (statement: Statement, wanted: string) => string,
  ): Promise<Page<Reading<Values>>> {
    const statement = new Statement(this.database);
    const { groupBy } = selection;
    const shared =
      groupBy === '*'
        ? 'dimensions'
        : `jsonb_strip_nulls(jsonb_build_object(${groupBy
            .map((key) => statement.bind(key))
            .map((key) => `${key}, dimensions -> ${key}`)
            .join(', ')}))`;
    return statement.page(
      `SELECT json_build_array(id, at, series,
         CASE WHEN id IS DISTINCT FROM lag(id) OVER (ROWS UNBOUNDED PRECEDING) THEN shared END, payload) AS item
       FROM (
         SELECT id, shared, readings.*
         FROM (SELECT min(id) AS id, ${shared} AS shared, array_agg(id) AS members
               ${liveSeries(statement, selection)}
               GROUP BY 2 HAVING ${statement.compare('min(id) >=', paging.after?.group, 'bigint')} ORDER BY 1) grouped,
           LATERAL (${rowsOf(statement, statement.bind(paging.limit + (paging.skip ?? 0) + 1, 'int'))}) readings
         ORDER BY id, at, series ${statement.window(paging)}) paged`,
      paging,
    );
  }
}
