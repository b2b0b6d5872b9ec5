import { Controller, Get, HttpCode, Inject, Post, Req } from '@nestjs/common';
import type { Request } from 'express';
import { z } from 'zod';
import { dimensionsSchema, metricText } from '@roundcall/monitoring/policy-files';
import {
  alertTypes,
  type Host,
  type HostEvent,
  type Listing,
  type ServiceCheck,
} from '@roundcall/monitoring/metrics';
import type { NoticeFilter, NoticePlace, NoticeTable } from '@roundcall/store/metrics';
import { wholeNumber } from '@roundcall/routes';
import { Rule } from '../access/rule.js';
import { Admission } from '../metrics/admission.js';
import { listingOf, pagingOf, words } from '../metrics/listing.js';
import { Persister } from '../metrics/persister.js';
import { dimensions, isoTime, paged, parseQuery, time } from '../metrics/query-fields.js';
import { Readers } from '../metrics/readers.js';

const hostsQuery = z.object(paged);
const noticesQuery = hostsQuery.extend({
  dimensions,
  start_time: time.optional(),
  end_time: time.optional(),
});
const eventsQuery = noticesQuery.extend({
  host: metricText.optional(),
  event_type: metricText.optional(),
  alert_type: z.enum(alertTypes).optional(),
  aggregation_key: metricText.optional(),
});
const checksQuery = noticesQuery.extend({
  hostname: metricText.optional(),
  name: metricText.optional(),
  status: wholeNumber.pipe(z.number().max(3)).optional(),
  latest: z.stringbool('must be true or false').default(false).describe("Only each check's newest run."),
});

// For the OpenAPI document. The persister checks what is posted.
const posted = z.object({
  timestamp: z.number().describe('Milliseconds since 1970.'),
  dimensions: dimensionsSchema.optional(),
  ttl: z.number().positive().optional().describe('Seconds.'),
});
const event = posted.extend({
  id: z.uuid().optional(),
  msg_title: metricText,
  msg_text: z.string().optional(),
  event_type: metricText.optional(),
  alert_type: z.enum(alertTypes).optional(),
  priority: z.enum(['normal', 'low']).optional(),
  aggregation_key: metricText.optional(),
  source_type_name: metricText.optional(),
  host: metricText.optional(),
  tags: z.array(metricText).optional(),
});
const serviceCheck = posted.extend({
  name: metricText,
  status: z.int().min(0).max(3).describe('OK, warning, critical or unknown.'),
  hostname: metricText.optional(),
  message: z.string().optional(),
  check_run_id: z.int().min(0).optional(),
});

function placeOf(offset: string): NoticePlace | undefined {
  const [, at, id] = /^(\d{1,15})_([\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12})$/.exec(offset) ?? [];
  return id ? { at: Number(at), id } : undefined;
}

@Controller('api/v1')
export class EventsController {
  constructor(
    @Inject(Admission) private readonly admission: Admission,
    @Inject(Persister) private readonly persister: Persister,
    @Inject(Readers) private readonly readers: Readers,
  ) {}

  @Post('events')
  @HttpCode(204)
  @Rule({
    allow: ['agent'],
    body: z.array(event),
    summary: 'Stores a list of events, all or nothing. An id is stored once.',
  })
  postEvents(@Req() request: Request): Promise<void> {
    return this.admission.withBody(request, (body) => this.persister.run({ kind: 'events', body }));
  }

  @Post('service-checks')
  @HttpCode(204)
  @Rule({
    allow: ['agent'],
    body: z.array(serviceCheck),
    summary: 'Stores a list of service checks, all or nothing. A run is stored once.',
  })
  postServiceChecks(@Req() request: Request): Promise<void> {
    return this.admission.withBody(request, (body) => this.persister.run({ kind: 'service checks', body }));
  }

  @Get('events')
  @Rule({ allow: ['staff'], query: eventsQuery, summary: "Agents' events, newest first." })
  events(@Req() request: Request): Promise<Listing<HostEvent<string>>> {
    const query = parseQuery(eventsQuery, request.query);
    const { host, event_type, alert_type, aggregation_key } = query;
    return this.list(request, 'events', query, { host, fields: { event_type, alert_type, aggregation_key } });
  }

  @Get('service-checks')
  @Rule({ allow: ['staff'], query: checksQuery, summary: "Agents' service checks, newest first." })
  serviceChecks(@Req() request: Request): Promise<Listing<ServiceCheck<string>>> {
    const query = parseQuery(checksQuery, request.query);
    const { hostname: host, name, status, latest } = query;
    const table = latest ? 'latest_service_checks' : 'service_checks';
    return this.list(request, table, query, { host, fields: { name, status } });
  }

  @Get('hosts')
  @Rule({
    allow: ['staff'],
    query: hostsQuery,
    summary: 'The hosts that report, and how their service checks stand.',
  })
  async hosts(@Req() request: Request): Promise<Listing<Host>> {
    const paging = pagingOf(parseQuery(hostsQuery, request.query), words.cursorOf);
    const page = await this.readers.read(request, ({ notices }) => notices.hosts(paging));
    const elements = page.items.map((host) => ({ ...host, lastSeen: isoTime(host.lastSeen) }));
    return listingOf(request, page, ({ hostname }) => words.offsetOf(hostname), elements);
  }

  private async list<Element>(
    request: Request,
    table: NoticeTable,
    query: z.output<typeof noticesQuery>,
    own: NoticeFilter,
  ): Promise<Listing<Element>> {
    const filter = { ...own, dimensions: query.dimensions, start: query.start_time, end: query.end_time };
    const paging = pagingOf(query, placeOf);
    const page = await this.readers.read(request, ({ notices }) => notices.list(table, filter, paging));
    const elements = page.items.map(
      ([, body]) => ({ ...body, timestamp: isoTime(body.timestamp) }) as Element,
    );
    return listingOf(request, page, ([id, { timestamp }]) => `${timestamp}_${id}`, elements);
  }
}
