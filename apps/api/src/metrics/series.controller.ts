import { Controller, Get, HttpCode, Inject, Post, Req } from '@nestjs/common';
import type { Request } from 'express';
import { z } from 'zod';
import { dimensionsSchema, metricText } from '@roundcall/monitoring/policy-files';
import type { Listing, SeriesElement } from '@roundcall/monitoring/metrics';
import type { Page, Paging, SeriesFilter, SeriesReader } from '@roundcall/store/metrics';
import { Rule } from '../access/rule.js';
import { Admission } from './admission.js';
import { listingOf, pagingOf, words } from './listing.js';
import { PersisterMetrics } from './persister-metrics.js';
import { dimensions, paged, parseQuery, tenant, time } from './query-fields.js';
import { Readers } from './readers.js';

// For the OpenAPI document. The persister checks what is posted.
const measurement = z.object({
  name: metricText,
  dimensions: dimensionsSchema.optional(),
  timestamp: z.number().describe('Milliseconds since 1970.'),
  value: z.number(),
  value_meta: z.record(z.string(), z.string()).optional(),
  ttl: z.number().positive().optional().describe('Seconds.'),
});

const postQuery = z.object({ tenant_id: tenant });
const namesQuery = postQuery.extend({ dimensions, ...paged });
const listQuery = namesQuery.extend({
  name: metricText.optional(),
  start_time: time.optional(),
  end_time: time.optional(),
});
const keysQuery = namesQuery.extend({ metric_name: metricText.optional() });
const valuesQuery = keysQuery.extend({ dimension_name: metricText });

export const seriesId = (id: number): string => `s${id}`;

@Controller('v2.0/metrics')
export class SeriesController {
  constructor(
    @Inject(Admission) private readonly admission: Admission,
    @Inject(PersisterMetrics) private readonly persister: PersisterMetrics,
    @Inject(Readers) private readonly readers: Readers,
  ) {}

  @Post()
  @HttpCode(204)
  @Rule({
    allow: ['agent'],
    query: postQuery,
    body: z.union([z.array(measurement), measurement]),
    summary: 'Stores one measurement or a list, all or nothing. The reply comes after the commit.',
  })
  post(@Req() request: Request): Promise<void> {
    const { tenant_id } = parseQuery(postQuery, request.query);
    return this.admission.withBody(request, (body) => this.persister.storeMeasured(body, tenant_id));
  }

  @Get()
  @Rule({ allow: ['staff'], query: listQuery, summary: 'Series that have a measurement.' })
  async list(@Req() request: Request): Promise<Listing<SeriesElement>> {
    const query = parseQuery(listQuery, request.query);
    const filter = { ...query, tenant: query.tenant_id, start: query.start_time, end: query.end_time };
    const paging = pagingOf(query, (offset) =>
      /^s\d{1,15}$/.test(offset) ? Number(offset.slice(1)) : undefined,
    );
    const page = await this.readers.read(request, ({ series }) => series.list(filter, paging));
    const elements = page.items.map(([id, name, dimensions]) => ({ id: seriesId(id), name, dimensions }));
    return listingOf(request, page, ([id]) => seriesId(id), elements);
  }

  @Get('names')
  @Rule({ allow: ['staff'], query: namesQuery, summary: 'The names of metrics.' })
  names(@Req() request: Request): Promise<Listing<object>> {
    return this.words(request, parseQuery(namesQuery, request.query), 'name', (series, ...rest) =>
      series.names(...rest),
    );
  }

  @Get('dimensions/names')
  @Rule({ allow: ['staff'], query: keysQuery, summary: 'The names of dimensions.' })
  dimensionNames(@Req() request: Request): Promise<Listing<object>> {
    return this.words(request, parseQuery(keysQuery, request.query), 'dimension_name', (series, ...rest) =>
      series.dimensionNames(...rest),
    );
  }

  @Get('dimensions/names/values')
  @Rule({ allow: ['staff'], query: valuesQuery, summary: 'The values of one dimension.' })
  dimensionValues(@Req() request: Request): Promise<Listing<object>> {
    const query = parseQuery(valuesQuery, request.query);
    return this.words(request, query, 'dimension_value', (series, ...rest) =>
      series.dimensionValues(query.dimension_name, ...rest),
    );
  }

  private async words(
    request: Request,
    query: z.output<typeof keysQuery>,
    field: string,
    list: (series: SeriesReader, filter: SeriesFilter, paging: Paging<string>) => Promise<Page<string>>,
  ): Promise<Listing<object>> {
    const filter = { tenant: query.tenant_id, name: query.metric_name, dimensions: query.dimensions };
    const paging = pagingOf(query, words.cursorOf);
    const page = await this.readers.read(request, ({ series }) => list(series, filter, paging));
    const elements = page.items.map((word) => ({ [field]: word }));
    return listingOf(request, page, words.offsetOf, elements);
  }
}
