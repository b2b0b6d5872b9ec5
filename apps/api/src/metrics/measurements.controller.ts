import { Controller, Get, Inject, Req } from '@nestjs/common';
import type { Request } from 'express';
import { z } from 'zod';
import { metricText } from '@roundcall/monitoring/policy-files';
import {
  metricLimits,
  statisticNames,
  type Listing,
  type MeasurementsElement,
  type SeriesElement,
  type StatisticsElement,
} from '@roundcall/monitoring/metrics';
import type { Page, Paging, Place, Reading, Selection } from '@roundcall/store/metrics';
import { wholeNumber } from '@roundcall/routes';
import { Rule } from '../access/rule.js';
import { Refusal } from '../http/refusals.js';
import { listingOf, pagingOf } from './listing.js';
import {
  commaList,
  dimensions,
  isoTime,
  paged,
  parseQuery,
  parseTime,
  tenant,
  time,
} from './query-fields.js';
import { Readers, type Reader } from './readers.js';
import { seriesId } from './series.controller.js';

const splitList = commaList.transform((text) => [...new Set(text.split(',').map((word) => word.trim()))]);

const measurementsQuery = z.object({
  tenant_id: tenant,
  name: metricText,
  dimensions,
  start_time: time,
  end_time: time.optional().describe('Not included.'),
  merge_metrics: z.stringbool('must be true or false').default(false).describe('Reads all series as one.'),
  group_by: splitList
    .pipe(z.array(metricText).max(metricLimits.dimensions))
    .optional()
    .describe('Dimensions whose values each get an element, or * for one element a series.'),
  ...paged,
});

const statisticsQuery = measurementsQuery.extend({
  statistics: splitList
    .transform((names) => [...new Set(names.map((name) => name.toLowerCase()))])
    .pipe(z.array(z.enum(statisticNames)))
    .describe('Any of avg, min, max, sum and count.'),
  period: wholeNumber.pipe(z.number().min(1)).default(300).describe('Seconds, counted from start_time.'),
});

type Query = z.output<typeof measurementsQuery>;

const offsetOf = ([group, at, series]: Reading<unknown>): string =>
  `${seriesId(group)}_${isoTime(at)}_${series}`;

function placeOf(offset: string): Place | undefined {
  // Monasca also takes a bare time, and gives what comes after it.
  const since = parseTime(offset);
  if (since !== undefined) return { at: since, series: Number.MAX_SAFE_INTEGER };
  const [, group, time = '', series] = /^s(\d{1,15})_([^_]+)_(\d{1,15})$/.exec(offset) ?? [];
  const at = parseTime(time);
  return at === undefined ? undefined : { group: Number(group), at, series: Number(series) };
}

@Controller('v2.0/metrics')
export class MeasurementsController {
  constructor(@Inject(Readers) private readonly readers: Readers) {}

  @Get('measurements')
  @Rule({ allow: ['staff'], query: measurementsQuery, summary: "A metric's measurements, oldest first." })
  async measurements(@Req() request: Request): Promise<Listing<MeasurementsElement>> {
    const query = parseQuery(measurementsQuery, request.query);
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
  @Rule({ allow: ['staff'], query: statisticsQuery, summary: "A metric's statistics for each period." })
  async statistics(@Req() request: Request): Promise<Listing<StatisticsElement>> {
    const query = parseQuery(statisticsQuery, request.query);
    const page = await this.read(request, query, ({ measurements }, selection, paging) =>
      measurements.statistics(selection, query.statistics, query.period * 1000, paging),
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
    const {
      name,
      dimensions,
      group_by: keys,
      merge_metrics: merged,
      start_time: start,
      end_time: end,
    } = query;
    const paging = pagingOf(query, placeOf);
    const groupBy = keys?.includes('*') ? '*' : (keys ?? (merged ? [] : '*'));
    const selection: Selection = { tenant: query.tenant_id, name, dimensions, start, end, groupBy };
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
