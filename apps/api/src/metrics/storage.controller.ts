import { once } from 'node:events';
import { Controller, Get, HttpCode, Inject, Post, Req, Res } from '@nestjs/common';
import type { Request, Response } from 'express';
import { metricRoutes as routes, type Reply } from '@roundcall/routes';
import { pause } from '@roundcall/runtime';
import type { Compacted } from '@roundcall/store/metrics';
import { Rule } from '../access/rule.js';
import { exposition } from './exposition.js';
import { Persister } from './persister.js';
import { parseQuery } from './queries.js';
import { Readers } from './readers.js';
import { filterOf } from './series.controller.js';

const patienceMs = 20_000;

@Controller('api/v1/metrics')
export class StorageController {
  private compacting: Promise<Compacted | undefined> | undefined;

  constructor(
    @Inject(Persister) private readonly persister: Persister,
    @Inject(Readers) private readonly readers: Readers,
  ) {}

  @Get('latest')
  @Rule(routes['GET /metrics/latest'])
  latest(@Req() request: Request, @Res() response: Response): Promise<void> {
    const { max_age: seconds, ...query } = parseQuery(routes['GET /metrics/latest'].query, request.query);
    const start = seconds === undefined ? undefined : Date.now() - seconds * 1000;
    return this.readers.read(request, async ({ latest }) => {
      for await (const text of exposition(latest.present({ ...filterOf(query), start }))) {
        if (!response.headersSent) response.type('text/plain; version=0.0.4; charset=utf-8');
        if (response.destroyed) return;
        // A reader that stalls must not keep a connection to the database.
        if (!response.write(text))
          await once(response, 'drain', { signal: AbortSignal.timeout(10_000) }).catch(() =>
            response.destroy(),
          );
      }
      response.end();
    });
  }

  @Post('compact')
  @HttpCode(200)
  @Rule(routes['POST /metrics/compact'])
  async compact(): Promise<Reply<'POST /metrics/compact'>> {
    this.compacting ??= this.persister.run({ kind: 'compact' }).finally(() => (this.compacting = undefined));
    const waiting = new AbortController();
    const compacted = await Promise.race([this.compacting, pause(patienceMs, waiting.signal)]).finally(() =>
      waiting.abort(),
    );
    return { compacted: compacted ?? null };
  }
}
