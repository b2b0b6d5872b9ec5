import { z } from 'zod';
import { alertTypes, priorities, type HostEvent, type ServiceCheck } from '@roundcall/monitoring/metrics';
import { metricText } from '@roundcall/monitoring/policy-files';
import { instant, wholeNumber } from './fields.js';
import { dimensionFilter, dimensionValues, listing, paged, posted, timeRange } from './metric-fields.js';
import { defineRoutes, type TypesOf } from './route.js';

const noticesQuery = z.object({ ...paged, dimensions: dimensionFilter, ...timeRange });
const status = z.literal([0, 1, 2, 3]).describe('OK, warning, critical or unknown.');

// The persister checks what is posted by hand.
const postedEvent = posted.extend({
  id: z.uuid().optional(),
  msg_title: metricText,
  msg_text: z.string().optional(),
  event_type: metricText.optional(),
  alert_type: z.enum(alertTypes).optional(),
  priority: z.enum(priorities).optional(),
  aggregation_key: metricText.optional(),
  source_type_name: metricText.optional(),
  host: metricText.optional(),
  tags: z.array(metricText).optional(),
});
const postedCheck = posted.extend({
  name: metricText,
  status,
  hostname: metricText.optional(),
  message: z.string().optional(),
  check_run_id: z.int().min(0).optional(),
});

const event = z.object({
  id: z.string(),
  timestamp: instant,
  msg_title: z.string(),
  msg_text: z.string(),
  event_type: z.string().nullable(),
  alert_type: z.enum(alertTypes),
  priority: z.enum(priorities),
  aggregation_key: z.string().nullable(),
  source_type_name: z.string().nullable(),
  host: z.string().nullable(),
  tags: z.array(z.string()),
  dimensions: dimensionValues,
}) satisfies z.ZodType<HostEvent<string>>;
const serviceCheck = z.object({
  name: z.string(),
  status,
  timestamp: instant,
  hostname: z.string().nullable(),
  message: z.string(),
  dimensions: dimensionValues,
  check_run_id: z.int().nullable(),
}) satisfies z.ZodType<ServiceCheck<string>>;
const host = z
  .object({
    hostname: z.string(),
    lastSeen: instant,
    series: z.int(),
    checks: z
      .tuple([z.int(), z.int(), z.int(), z.int()])
      .describe('How many of its service checks were last OK, warning, critical and unknown.'),
  })
  .meta({ id: 'Host' });

export type Host = z.output<typeof host>;

export const hostRoutes = defineRoutes({
  'POST /events': {
    allow: ['agent'],
    body: z.array(postedEvent),
    summary: 'Stores a list of events, all or nothing. An id is stored once.',
  },
  'POST /service-checks': {
    allow: ['agent'],
    body: z.array(postedCheck),
    summary: 'Stores a list of service checks, all or nothing. A run is stored once.',
  },
  'GET /events': {
    allow: ['staff'],
    query: noticesQuery.extend({
      host: metricText.optional(),
      event_type: metricText.optional(),
      alert_type: z.enum(alertTypes).optional(),
      aggregation_key: metricText.optional(),
    }),
    summary: "Agents' events, newest first.",
    reply: listing(event),
  },
  'GET /service-checks': {
    allow: ['staff'],
    query: noticesQuery.extend({
      hostname: metricText.optional(),
      name: metricText.optional(),
      status: wholeNumber.pipe(z.number().max(3)).optional(),
      latest: z.stringbool('must be true or false').default(false).describe("Only each check's newest run."),
    }),
    summary: "Agents' service checks, newest first.",
    reply: listing(serviceCheck),
  },
  'GET /hosts': {
    allow: ['staff'],
    query: z.object(paged),
    summary: 'The hosts that report, and how their service checks stand.',
    reply: listing(host),
  },
});

export type HostRoutes = TypesOf<typeof hostRoutes>;
