import { Controller, Delete, Get, HttpCode, Inject, Post, Req } from '@nestjs/common';
import type { Request } from 'express';
import type { z } from 'zod';
import { describeDimensions } from '@roundcall/monitoring/metrics';
import { metricRoutes as routes, type Listing, type Reply } from '@roundcall/routes';
import { audit, Store } from '@roundcall/store';
import type { Page, Paging, SeriesFilter, SeriesReader } from '@roundcall/store/metrics';
import { Author } from '../access/callers.js';
import { Rule } from '../access/rule.js';
import { Refusal } from '../http/refusals.js';
import { Admission } from './admission.js';
import { listingOf, pagingOf, urlOf, words } from './listing.js';
import { PersisterMetrics } from './persister-metrics.js';
import { parseMetricQuery, parseQuery } from './queries.js';
import { Readers } from './readers.js';

type ListQuery = z.output<(typeof routes)['GET /v2.0/metrics/dimensions/names']['query']> & { name?: string };

export const seriesId = (id: number): string => `s${id}`;

export function filterOf(query: Omit<ListQuery, 'limit'>): SeriesFilter {
  const { tenant_id: tenant, dimensions, start_time: start, end_time: end } = query;
  return { tenant, name: query.name ?? query.metric_name, dimensions, start, end };
}

@Controller('v2.0')
export class SeriesController {
  constructor(
    @Inject(Admission) private readonly admission: Admission,
    @Inject(PersisterMetrics) private readonly persister: PersisterMetrics,
    @Inject(Readers) private readonly readers: Readers,
    @Inject(Store) private readonly store: Store,
  ) {}

  @Get()
  @Rule(routes['GET /v2.0'])
  version(@Req() request: Request): Reply<'GET /v2.0'> {
    const href = new URL('/v2.0', urlOf(request)).href;
    // The day that Monasca gives for this version.
    return {
      id: 'v2.0',
      links: [{ rel: 'self', href }],
      status: 'CURRENT',
      updated: '2013-03-06T00:00:00.000Z',
    };
  }

  @Post('metrics')
  @HttpCode(204)
  @Rule(routes['POST /v2.0/metrics'])
  post(@Req() request: Request): Promise<void> {
    const { tenant_id } = parseQuery(routes['POST /v2.0/metrics'].query, request.query);
    return this.admission.withBody(request, (body) => this.persister.storeMeasured(body, tenant_id));
  }

  @Get('metrics')
  @Rule(routes['GET /v2.0/metrics'])
  async list(@Req() request: Request): Promise<Reply<'GET /v2.0/metrics'>> {
    const query = parseMetricQuery(routes['GET /v2.0/metrics'].query, request.query);
    const paging = pagingOf(query, (offset) =>
      /^s\d{1,15}$/.test(offset) ? Number(offset.slice(1)) : undefined,
    );
    const page = await this.readers.read(request, ({ series }) => series.list(filterOf(query), paging));
    const elements = page.items.map(([id, name, dimensions]) => ({ id: seriesId(id), name, dimensions }));
    return listingOf(request, page, ([id]) => seriesId(id), elements);
  }

  @Delete('metrics')
  @HttpCode(204)
  @Rule(routes['DELETE /v2.0/metrics'])
  async remove(@Req() request: Request, @Author() author: string): Promise<void> {
    // Elsewhere an empty parameter counts as absent. Here an unset variable in a script would widen what is deleted.
    const empty = ['name', 'dimensions'].find((key) => request.query[key] === '');
    const query = parseQuery(routes['DELETE /v2.0/metrics'].query, request.query);
    const { name, dimensions = [], tenant_id: tenant } = query;
    if (empty) throw new Refusal(422, `${empty} is empty. Give it a value, or leave it out.`);
    if (name === undefined && dimensions.length === 0)
      throw new Refusal(422, 'Say which series to delete, with name, dimensions or both.');
    const count = await this.readers.read(request, ({ catalogue }) => catalogue.remove(filterOf(query)));
    const tests = dimensions.map(({ key, values }) => [key, values.join('|') || '*']);
    const which = [name, describeDimensions(Object.fromEntries(tests)), tenant && `of the tenant ${tenant}`];
    if (count > 0)
      await audit(this.store.sql, author, 'metrics.delete', [
        `Delete ${count} series: ${which.filter(Boolean).join(' ')}.`,
      ]);
  }

  @Get('metrics/names')
  @Rule(routes['GET /v2.0/metrics/names'])
  names(@Req() request: Request): Promise<Reply<'GET /v2.0/metrics/names'>> {
    const query = parseMetricQuery(routes['GET /v2.0/metrics/names'].query, request.query);
    return this.words(request, query, 'name', (series, ...rest) => series.names(...rest));
  }

  @Get('metrics/dimensions/names')
  @Rule(routes['GET /v2.0/metrics/dimensions/names'])
  dimensionNames(@Req() request: Request): Promise<Reply<'GET /v2.0/metrics/dimensions/names'>> {
    const query = parseMetricQuery(routes['GET /v2.0/metrics/dimensions/names'].query, request.query);
    return this.words(request, query, 'dimension_name', (series, ...rest) => series.dimensionNames(...rest));
  }

  @Get('metrics/dimensions/names/values')
  @Rule(routes['GET /v2.0/metrics/dimensions/names/values'])
  dimensionValues(@Req() request: Request): Promise<Reply<'GET /v2.0/metrics/dimensions/names/values'>> {
    const query = parseMetricQuery(routes['GET /v2.0/metrics/dimensions/names/values'].query, request.query);
    return this.words(request, query, 'dimension_value', (series, ...rest) =>
      series.dimensionValues(query.dimension_name, ...rest),
    );
  }

  private async words<Field extends string>(
    request: Request,
    query: ListQuery,
    field: Field,
    list: (series: SeriesReader, filter: SeriesFilter, paging: Paging<string>) => Promise<Page<string>>,
  ): Promise<Listing<Record<Field, string>>> {
    const paging = pagingOf(query, words.cursorOf);
    const page = await this.readers.read(request, ({ series }) => list(series, filterOf(query), paging));
    const elements = page.items.map((word) => ({ [field]: word }) as Record<Field, string>);
    return listingOf(request, page, words.offsetOf, elements);
  }
}
