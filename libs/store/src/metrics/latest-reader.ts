import { metricLimits, type Dimensions } from '@roundcall/monitoring/metrics';
import { now, type MetricsDatabase } from './metrics-database.js';
import { piecesOfRows, piecesOfRuns, pointsOf, type Piece } from './pieces.js';
import { liveSeries, type SeriesFilter } from './series-reader.js';
import { Statement } from './statement.js';

export interface Latest {
  series: number;
  name: string;
  dimensions: Dimensions;
  at: number;
  value: number;
}

export class LatestReader {
  constructor(private readonly database: MetricsDatabase) {}

  /** Each series' last measurement that is not from the future, so that a clock that ran fast hides nothing. */
  present(filter: SeriesFilter): AsyncGenerator<Latest> {
    return this.before(Date.now() + metricLimits.clockSkewMs, filter, true);
  }

  /**
   * Each series' last measurement before `end`. With `orLater`, one that has none gives its last of all.
   * Series that Prometheus would call by one name come together.
   */
  async *before(end: number, filter: SeriesFilter, orLater: boolean = false): AsyncGenerator<Latest> {
    const statement = new Statement(this.database);
    const { start = 0 } = filter;
    const [from, to] = [statement.bind(start, 'bigint'), statement.bind(end, 'bigint')];
    const lastRow = (condition: string): string => `SELECT * FROM measurements
      WHERE series = id AND expires > ${now} AND at >= ${from} AND ${condition} ORDER BY at DESC LIMIT 1`;
    // A run can hold the answer only if it ends after everything that is known to be there.
    const pieces = statement.stream<Piece & Pick<Latest, 'name' | 'dimensions'>>(
      `SELECT name, dimensions, pieces.*
       FROM (SELECT id, name, dimensions, newest ${liveSeries(statement, filter)}
             ORDER BY regexp_replace(regexp_replace(name, '[^A-Za-z0-9]', '_', 'g'), '^(?=[0-9])', '_'), id) listed,
         LATERAL (
           WITH unpacked AS MATERIALIZED (${lastRow(`at < ${to}`)})
           ${piecesOfRows(`SELECT * FROM unpacked UNION ALL (${lastRow(`${orLater} AND newest >= ${to}`)})`, false)}
           UNION ALL ${piecesOfRuns(`series = id AND (${orLater} OR first_at < ${to}) AND last_at >= greatest(
             ${from}, (SELECT at FROM unpacked),
             (SELECT last_at FROM measurement_runs WHERE series = id AND first_expiry > ${now} AND last_at < ${to}
              ORDER BY last_at DESC LIMIT 1))`)}
           OFFSET 0) pieces`,
    );
    const rank = (at: number): number => (at < end ? at : at - Number.MAX_SAFE_INTEGER);
    let latest: Latest | undefined;
    for await (const piece of pieces) {
      const { series, name, dimensions } = piece;
      if (latest && latest.series !== series) {
        yield latest;
        latest = undefined;
      }
      for (const { at, value } of pointsOf(piece)) {
        if (at >= start && (orLater || at < end) && (!latest || rank(at) > rank(latest.at)))
          latest = { series, name, dimensions, at, value };
      }
    }
    if (latest) yield latest;
  }
}
