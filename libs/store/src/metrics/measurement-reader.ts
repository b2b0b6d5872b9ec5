import { Tally, type Dimensions, type Statistic } from '@roundcall/monitoring/metrics';
import { now, type MetricsDatabase } from './metrics-database.js';
import { piecesOfRows, piecesOfRuns, pointsOf, type Piece } from './pieces.js';
import { liveSeries, type SeriesFilter } from './series-reader.js';
import { pageBytes, Statement, type Page, type Paging } from './statement.js';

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

type Row<Values> = [at: number, series: number, values: Values];

/** Gathers one group's pieces into its first rows. */
interface Gatherer<Values> {
  /** False once no later piece can change those rows. */
  take(piece: Piece): boolean;
  rows(): Row<Values>[];
}

interface Method<Values> {
  /** The pieces of the series in `members`, from `from` on. */
  pieces(statement: Statement, from: string, wanted: number): string;
  /** The first time that a series has left after a page that ended at `place`. */
  resume(place: Place): number;
  gather(from: number, after: Place | undefined, wanted: number): Gatherer<Values>;
}

const rowsPerSkip = 20_000;

export class MeasurementReader {
  constructor(private readonly database: MetricsDatabase) {}

  async measurements(
    selection: Selection,
    paging: Paging<Place>,
  ): Promise<Page<Reading<[value: number, meta: Record<string, unknown>]>>> {
    const { end = Infinity } = selection;
    const { items, more } = await this.page<[number, string | undefined]>(selection, paging, {
      // One more than is wanted of each series, since its row at the time of resuming may have been given.
      pieces: (statement, from, wanted) => `
        ${piecesOfRows(
          `SELECT rows.* FROM unnest(members) member, LATERAL (
             SELECT * FROM measurements
             WHERE series = member AND expires > ${now} AND at >= ${from} AND ${statement.during(selection)}
             ORDER BY at LIMIT ${wanted + 1}) rows
           ORDER BY at, series LIMIT ${wanted} + cardinality(members)`,
          true,
        )}
        UNION ALL ${piecesOfRuns(`series = ANY(members) AND last_at >= ${from} AND ${statement.overlapping(selection)}`)}
        ORDER BY first`,
      resume: ({ at }) => at,
      gather(from, after, wanted) {
        const rows: Row<[number, string | undefined]>[] = [];
        let ceiling = end - 1;
        const trim = (): void => {
          rows.sort((a, b) => a[0] - b[0] || a[1] - b[1]).splice(wanted);
          ceiling = rows[wanted - 1]?.[0] ?? ceiling;
        };
        return {
          take(piece) {
            if (piece.first > ceiling) return false;
            const { series } = piece;
            for (const { at, value, meta } of pointsOf(piece)) {
              const given = at === after?.at && series <= after.series;
              if (at >= from && at <= ceiling && !given) rows.push([at, series, [value, meta]]);
            }
            if (rows.length >= 1.5 * wanted) trim();
            return true;
          },
          rows: () => (trim(), rows),
        };
      },
    });
    return {
      more,
      items: items.map(([group, at, series, dimensions, [value, meta]]) => [
        group,
        at,
        series,
        dimensions,
        [value, meta ? (JSON.parse(meta) as Record<string, unknown>) : {}],
      ]),
    };
  }

  /** Periods count from the selection's start. One without a measurement is left out. */
  statistics(
    selection: Selection,
    statistics: readonly Statistic[],
    periodMs: number,
    paging: Paging<Place>,
  ): Promise<Page<Reading<number[]>>> {
    const { start, end = Infinity } = selection;
    const periodOf = (at: number): number => Math.floor((at - start) / periodMs);
    return this.page(selection, paging, {
      pieces: (statement, from) => `
        SELECT pieces.* FROM unnest(members) member, LATERAL (
          ${piecesOfRows(
            `SELECT * FROM measurements WHERE series = member AND at >= ${from} AND ${statement.during(selection)}`,
            false,
          )}
          UNION ALL ${piecesOfRuns(`series = member AND last_at >= ${from} AND ${statement.overlapping(selection)}`)}) pieces`,
      resume: ({ at }) => start + (periodOf(at) + 1) * periodMs,
      gather(from, _after, wanted) {
        const tallies = new Map<number, Tally>();
        let ceiling = end;
        const inOrder = (): [number, Tally][] => [...tallies].sort(([a], [b]) => a - b);
        return {
          take(piece) {
            for (const { at, value } of piece.first < ceiling ? pointsOf(piece) : []) {
              if (at < from || at >= ceiling) continue;
              let tally = tallies.get(periodOf(at));
              if (!tally) tallies.set(periodOf(at), (tally = new Tally()));
              tally.add(value);
            }
            for (const [period] of tallies.size > 2 * wanted ? inOrder().slice(wanted) : []) {
              tallies.delete(period);
              ceiling = Math.min(ceiling, start + period * periodMs);
            }
            return true;
          },
          rows: () =>
            inOrder()
              .slice(0, wanted)
              .map(([period, tally]) => [
                start + period * periodMs,
                0,
                statistics.map((name) => tally.get(name)),
              ]),
        };
      },
    });
  }

  /** Rows are skipped a page at a time, so that no count of them fills the memory. */
  private async page<Values>(
    selection: Selection,
    { limit, skip = 0, after }: Paging<Place>,
    method: Method<Values>,
  ): Promise<Page<Reading<Values>>> {
    const began = performance.now();
    for (let left = skip; left > 0;) {
      const { items, more } = await this.read(selection, Math.min(left, rowsPerSkip), after, method, began);
      const last = items.at(-1);
      if (!more || !last) return { items: [], more: false };
      after = { group: last[0], at: last[1], series: last[2] };
      left -= items.length;
    }
    return this.read(selection, limit, after, method, began);
  }

  /** Takes the groups in order and stops when the page is full. Large rows make a shorter page. */
  private async read<Values>(
    selection: Selection,
    limit: number,
    after: Place | undefined,
    method: Method<Values>,
    began: number,
  ): Promise<Page<Reading<Values>>> {
    const statement = new Statement(this.database);
    const { start, groupBy } = selection;
    const shared =
      groupBy === '*'
        ? 'dimensions'
        : `jsonb_strip_nulls(jsonb_build_object(${groupBy
            .map((key) => statement.bind(key))
            .map((key) => `${key}, dimensions -> ${key}`)
            .join(', ')}))`;
    const resumed = after ? Math.max(start, method.resume(after)) : start;
    const from = `CASE WHEN id > ${statement.bind(after?.group ?? null, 'bigint')}
      THEN ${statement.bind(start, 'bigint')} ELSE ${statement.bind(resumed, 'bigint')} END`;
    const pieces = statement.stream<Piece & { id: number; shared: string }>(
      `SELECT id::float8, shared::text, pieces.*
       FROM (SELECT min(id) AS id, ${shared} AS shared, array_agg(id) AS members
             ${liveSeries(statement, selection)}
             GROUP BY 2 HAVING ${statement.compare('min(id) >=', after?.group, 'bigint')} ORDER BY 1) grouped,
         LATERAL (${method.pieces(statement, from, limit + 1)} OFFSET 0) pieces`,
      began,
    );

    const items: Reading<Values>[] = [];
    let bytes = 0;
    let group: { id: number; shared: string; gatherer: Gatherer<Values> } | undefined;
    /** Moves the group's rows to the page, and is true if any is left over. */
    const overflows = (): boolean =>
      group?.gatherer.rows().some(([at, series, values], index) => {
        if (!group || items.length === limit || bytes > pageBytes) return true;
        const dimensions = index === 0 ? (JSON.parse(group.shared) as Dimensions) : null;
        bytes += 32 + (dimensions ? group.shared.length : 0) + JSON.stringify(values).length;
        items.push([group.id, at, series, dimensions, values]);
        return false;
      }) ?? false;
    for await (const piece of pieces) {
      if (piece.id !== group?.id) {
        if (overflows()) return { items, more: true };
        const place = piece.id > (after?.group ?? Infinity) ? undefined : after;
        const gatherer = method.gather(place ? resumed : start, place, limit + 1 - items.length);
        group = { id: piece.id, shared: piece.shared, gatherer };
      }
      if (!group.gatherer.take(piece)) break;
    }
    const more = overflows();
    return { items, more };
  }
}
