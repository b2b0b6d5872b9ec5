import { Controller, Get, HttpCode, Inject, Param, Post, Query, Req, Res } from '@nestjs/common';
import type { Request, Response } from 'express';
import {
  storableText,
  watchRoutes as routes,
  type Reply,
  type ResultDetail,
  type Watch,
} from '@roundcall/routes';
import { Store } from '@roundcall/store';
import { Rule } from '../access/rule.js';
import { Refusal } from '../http/refusals.js';
import { NumberParam, parseInput, readJson } from '../http/request-input.js';
import { TrialRunner } from './trial-runner.js';
import { Watcher } from './watcher.js';

@Controller('api/v1')
export class WatchController {
  constructor(
    @Inject(Store) private readonly store: Store,
    @Inject(Watcher) private readonly watcher: Watcher,
    @Inject(TrialRunner) private readonly trials: TrialRunner,
  ) {}

  @Get('watch')
  @Rule(routes['GET /watch'])
  watch(): Promise<Watch> {
    return this.watcher.watch();
  }

  @Get('rounds')
  @Rule(routes['GET /rounds'])
  async rounds(@Query() query: unknown): Promise<Reply<'GET /rounds'>> {
    return { rounds: await this.store.record.summaries(parseInput(routes['GET /rounds'].query, query)) };
  }

  @Get('rounds/:round/results/:team/:service')
  @Rule(routes['GET /rounds/:round/results/:team/:service'])
  async result(
    @NumberParam('round') round: number,
    @NumberParam('team') team: number,
    @Param('service') name: string,
  ): Promise<ResultDetail> {
    const service = parseInput(storableText(100), name, 'The service');
    const detail = await this.store.record.detail({ round, team, service });
    if (!detail) throw new Refusal(404, `Round ${round} has no result of "${service}" for team ${team}.`);
    return detail;
  }

  @Get('void-slots')
  @Rule(routes['GET /void-slots'])
  async voidSlots(@Query() query: unknown): Promise<Reply<'GET /void-slots'>> {
    const { after, limit } = parseInput(routes['GET /void-slots'].query, query);
    const slots = await this.store.record.voidSlots(after, limit + 1);
    const last = slots.length > limit ? slots[limit - 1] : undefined;
    return { slots: slots.slice(0, limit), next: last ? `${last.round}:${last.team}:${last.service}` : null };
  }

  @Post('checks')
  @HttpCode(200)
  @Rule(routes['POST /checks'])
  async check(
    @Req() request: Request,
    @Res({ passthrough: true }) response: Response,
  ): Promise<Reply<'POST /checks'>> {
    const { team, service } = await readJson(request, routes['POST /checks'].body);
    const abandoned = new AbortController();
    response.on('close', () => abandoned.abort());
    return { result: await this.trials.run(team, service, abandoned.signal) };
  }
}
