import { Controller, Get, Inject, Req } from '@nestjs/common';
import type { Request } from 'express';
import type { z } from 'zod';
import { metricRoutes as routes, parseQueryTime, type Reply, type SeriesElement } from '@roundcall/routes';
import type { Page, Paging, Place, Reading, Selection } from '@roundcall/store/metrics';
import { Rule } from '../access/rule.js';
import { Refusal } from '../http/refusals.js';
import { listingOf, pagingOf } from './listing.js';
import { isoTime, parseMetricQuery } from './queries.js';
import { Readers, type Reader } from './readers.js';
import { filterOf, seriesId } from './series.controller.js';

type Query = z.output<(typeof routes)['GET /v2.0/metrics/measurements']['query']>;

// Longer than from any start to any timestamp.
const wholeRangeMs = 2 ** 50;

const offsetOf = ([group, at, series]: Reading<unknown>): string =>
  `${seriesId(group)}_${isoTime(at)}_${series}`;

function placeOf(offset: string): Place | undefined {
  // Monasca also takes a bare time, and gives what comes after it.
  const since = parseQueryTime(offset);
  if (since !== undefined) return { at: since, series: Number.MAX_SAFE_INTEGER };
  const [, group, time = '', series] = /^s(\d{1,15})_([^_]+)_(\d{1,15})$/.exec(offset) ?? [];
  const at = parseQueryTime(time);
  return at === undefined ? undefined : { group: Number(group), at, series: Number(series) };
}

@Controller('v2.0/metrics')
export class MeasurementsController {
  constructor(@Inject(Readers) private readonly readers: Readers) {}

  @Get('measurements')
  @Rule(routes['GET /v2.0/metrics/measurements'])
  async measurements(@Req() request: Request): Promise<Reply<'GET /v2.0/metrics/measurements'>> {
    const query = parseMetricQuery(routes['GET /v2.0/metrics/measurements'].query, request.query);
    const page = await this.read(request, query, ({ measurements }, ...rest) =>
      measurements.measurements(...rest),
    );
    const columns = ['timestamp', 'value', 'value_meta'];
    const elements = groupsOf(query, page).map(({ rows, ...series }) => ({
      ...series,
      columns,
      measurements: rows,
    }));
    return listingOf(request, page, offsetOf, elements);
  }

  @Get('statistics')
  @Rule(routes['GET /v2.0/metrics/statistics'])
  async statistics(@Req() request: Request): Promise<Reply<'GET /v2.0/metrics/statistics'>> {
    const query = parseMetricQuery(routes['GET /v2.0/metrics/statistics'].query, request.query);
    const page = await this.read(request, query, ({ measurements }, selection, paging) =>
      measurements.statistics(selection, query.statistics, query.period * 1000 || wholeRangeMs, paging),
    );
    const columns = ['timestamp', ...query.statistics];
    const elements = groupsOf(query, page).map(({ rows, ...series }) => ({
      ...series,
      columns,
      statistics: rows,
    }));
    return listingOf(request, page, offsetOf, elements);
  }

  private read<Values>(
    request: Request,
    query: Query,
    read: (reader: Reader, selection: Selection, paging: Paging<Place>) => Promise<Page<Reading<Values>>>,
  ): Promise<Page<Reading<Values>>> {
    const { group_by: keys, merge_metrics: merged, start_time: start } = query;
    const paging = pagingOf(query, placeOf);
    const groupBy = keys?.includes('*') ? '*' : (keys ?? (merged ? [] : '*'));
    const selection: Selection = { ...filterOf(query), start, groupBy };
    return this.readers.read(request, async (reader) => {
      if (!keys && !merged && (await reader.series.list(selection, { limit: 1 })).more)
        throw new Refusal(
          409,
          'Several series match. Name more dimensions, or add merge_metrics=true or group_by=*.',
        );
      return read(reader, selection, paging);
    });
  }
}

function groupsOf<Values extends unknown[]>(
  query: Query,
  { items }: Page<Reading<Values>>,
): (SeriesElement & { rows: [string, ...Values][] })[] {
  // Whatever the filter fixes is true of every series in a group.
  const fixed = Object.fromEntries(
    (query.dimensions ?? []).flatMap(({ key, values }) => (values.length === 1 ? [[key, ...values]] : [])),
  ) as Record<string, string>;
  const groups: (SeriesElement & { rows: [string, ...Values][] })[] = [];
  for (const [group, at, , shared, values] of items) {
    if (shared)
      groups.push({ id: seriesId(group), name: query.name, dimensions: { ...fixed, ...shared }, rows: [] });
    groups.at(-1)?.rows.push([isoTime(at), ...values]);
  }
  return groups;
}
