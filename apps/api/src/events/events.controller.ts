import { Controller, Get, HttpCode, Inject, Post, Req } from '@nestjs/common';
import type { Request } from 'express';
import type { z } from 'zod';
import { hostRoutes as routes, type Listing, type Reply } from '@roundcall/routes';
import type { NoticeFilter, NoticePlace, NoticeTable } from '@roundcall/store/metrics';
import { Rule } from '../access/rule.js';
import { Admission } from '../metrics/admission.js';
import { listingOf, pagingOf, words } from '../metrics/listing.js';
import { Persister } from '../metrics/persister.js';
import { isoTime, parseQuery } from '../metrics/queries.js';
import { Readers } from '../metrics/readers.js';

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
  @Rule(routes['POST /events'])
  postEvents(@Req() request: Request): Promise<void> {
    return this.admission.withBody(request, (body) => this.persister.run({ kind: 'events', body }));
  }

  @Post('service-checks')
  @HttpCode(204)
  @Rule(routes['POST /service-checks'])
  postServiceChecks(@Req() request: Request): Promise<void> {
    return this.admission.withBody(request, (body) => this.persister.run({ kind: 'service checks', body }));
  }

  @Get('events')
  @Rule(routes['GET /events'])
  events(@Req() request: Request): Promise<Reply<'GET /events'>> {
    const query = parseQuery(routes['GET /events'].query, request.query);
    const { host, event_type, alert_type, aggregation_key } = query;
    return this.list(request, 'events', query, { host, fields: { event_type, alert_type, aggregation_key } });
  }

  @Get('service-checks')
  @Rule(routes['GET /service-checks'])
  serviceChecks(@Req() request: Request): Promise<Reply<'GET /service-checks'>> {
    const query = parseQuery(routes['GET /service-checks'].query, request.query);
    const { hostname: host, name, status, latest } = query;
    const table = latest ? 'latest_service_checks' : 'service_checks';
    return this.list(request, table, query, { host, fields: { name, status } });
  }

  @Get('hosts')
  @Rule(routes['GET /hosts'])
  async hosts(@Req() request: Request): Promise<Reply<'GET /hosts'>> {
    const paging = pagingOf(parseQuery(routes['GET /hosts'].query, request.query), words.cursorOf);
    const page = await this.readers.read(request, ({ notices }) => notices.hosts(paging));
    const elements = page.items.map((host) => ({ ...host, lastSeen: isoTime(host.lastSeen) }));
    return listingOf(request, page, ({ hostname }) => words.offsetOf(hostname), elements);
  }

  private async list<Element>(
    request: Request,
    table: NoticeTable,
    query: z.output<(typeof routes)['GET /events']['query']>,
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
