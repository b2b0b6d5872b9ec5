import { z } from 'zod';
import { metricLimits, statisticNames } from '@roundcall/monitoring/metrics';
import { metricText } from '@roundcall/monitoring/policy-files';
import { instant, storableText, wholeNumber } from './fields.js';
import {
  commaList,
  dimensionFilter,
  dimensionValues,
  link,
  listing,
  paged,
  posted,
  queryTime,
  timeRange,
} from './metric-fields.js';
import { defineRoutes, type TypesOf } from './route.js';

// The persister checks what is posted by hand, since a schema costs more than storing a measurement does.
const measurement = posted.extend({
  name: metricText,
  value: z.number(),
  value_meta: z.record(z.string(), z.string()).optional(),
});

const splitList = commaList.transform((text) => [...new Set(text.split(',').map((word) => word.trim()))]);

const ofTenant = z.object({
  tenant_id: metricText.default('').describe('The tenant. Without it, the default one.'),
});
const someSeries = ofTenant.extend({ name: metricText.optional(), dimensions: dimensionFilter });
const namesQuery = ofTenant.extend({ dimensions: dimensionFilter, ...timeRange, ...paged });
const keysQuery = namesQuery.extend({ metric_name: metricText.optional() });
const measurementsQuery = namesQuery.extend({
  name: metricText,
  start_time: queryTime,
  merge_metrics: commaList
    .transform((text) => text.split(',')[0])
    .pipe(z.stringbool('must be true or false'))
    .default(false)
    .describe('Reads all series as one. If it is repeated, the first counts.'),
  group_by: splitList
    .pipe(z.array(metricText).max(metricLimits.dimensions))
    .optional()
    .describe('Dimensions whose values each get an element, or * for one element a series.'),
});

const series = z
  .object({ id: z.string(), name: z.string(), dimensions: dimensionValues })
  .meta({ id: 'Series' });
const table = series.extend({ columns: z.array(z.string()) });
const measurements = table
  .extend({
    measurements: z.array(z.tuple([instant, z.number(), z.record(z.string(), z.unknown())])),
  })
  .meta({ id: 'Measurements' });
const statistics = table
  .extend({
    statistics: z.array(z.tuple([instant], z.number().nullable().describe('Null for a sum that overflows.'))),
  })
  .meta({ id: 'Statistics' });
const checkHistory = z
  .object({
    period: z.int().describe('Each value is the average over this many seconds.'),
    points: z.array(
      z.object({ timestamp: instant, up: z.number().nullable(), durationMs: z.number().nullable() }),
    ),
  })
  .meta({ id: 'CheckHistory' });

export type SeriesElement = z.output<typeof series>;
export type MeasurementsElement = z.output<typeof measurements>;
export type StatisticsElement = z.output<typeof statistics>;
export type CheckHistory = z.output<typeof checkHistory>;

/** Monasca's paths are whole, and not under /api/v1. */
export const metricRoutes = defineRoutes({
  'GET /v2.0': {
    allow: ['agent'],
    summary: "Monasca's version document.",
    reply: z.object({ id: z.string(), links: z.array(link), status: z.string(), updated: instant }),
  },
  'POST /v2.0/metrics': {
    allow: ['agent'],
    query: ofTenant,
    body: z.union([z.array(measurement), measurement]),
    summary: 'Stores one measurement or a list, all or nothing. The reply comes after the commit.',
  },
  'GET /v2.0/metrics': {
    allow: ['staff'],
    query: namesQuery.extend({ name: metricText.optional() }),
    summary: 'Series that have a measurement.',
    reply: listing(series),
  },
  'DELETE /v2.0/metrics': {
    allow: ['staff'],
    // A misspelt filter would delete more than was meant.
    query: someSeries.strict(),
    summary: 'Removes the series with this name, these dimensions or both, and frees their places.',
  },
  'GET /v2.0/metrics/names': {
    allow: ['staff'],
    query: namesQuery,
    summary: 'The names of metrics.',
    reply: listing(z.object({ name: z.string() })),
  },
  'GET /v2.0/metrics/dimensions/names': {
    allow: ['staff'],
    query: keysQuery,
    summary: 'The names of dimensions.',
    reply: listing(z.object({ dimension_name: z.string() })),
  },
  'GET /v2.0/metrics/dimensions/names/values': {
    allow: ['staff'],
    query: keysQuery.extend({ dimension_name: metricText }),
    summary: 'The values of one dimension.',
    reply: listing(z.object({ dimension_value: z.string() })),
  },
  'GET /v2.0/metrics/measurements': {
    allow: ['staff'],
    query: measurementsQuery,
    summary: "A metric's measurements, oldest first.",
    reply: listing(measurements),
  },
  'GET /v2.0/metrics/statistics': {
    allow: ['staff'],
    query: measurementsQuery.extend({
      statistics: splitList
        .transform((names) => [...new Set(names.map((name) => name.toLowerCase()))])
        .pipe(z.array(z.enum(statisticNames)))
        .describe('Any of avg, min, max, sum and count.'),
      period: wholeNumber
        .default(300)
        .describe('Seconds, counted from start_time. 0 makes the whole range one.'),
    }),
    summary: "A metric's statistics for each period.",
    reply: listing(statistics),
  },
  'GET /metrics/latest': {
    allow: ['staff'],
    query: someSeries.extend({
      max_age: wholeNumber.optional().describe('Leaves out series with nothing in this many seconds.'),
    }),
    gives: 'text/plain',
    summary: "Each live series' last value, in Prometheus's text format.",
  },
  'POST /metrics/compact': {
    allow: ['staff'],
    summary: 'Packs all measurements that are over an hour old.',
    reply: z.object({
      compacted: z
        .object({ packed: z.int(), bytesBefore: z.int(), bytesAfter: z.int() })
        .nullable()
        .describe('Null if it still runs after 20 s. Ask again to wait longer.'),
    }),
  },
  'GET /teams/:team/check-metrics': {
    allow: ['team'],
    query: z.object({
      service: storableText(100),
      minutes: wholeNumber
        .pipe(z.number().min(1).max(43_200))
        .default(60)
        .describe('How far back to go. 60 by default.'),
    }),
    summary: "One service's check duration and uptime, in up to 720 periods.",
    reply: checkHistory,
  },
});

export type MetricRoutes = TypesOf<typeof metricRoutes>;
