import { Controller, Get, HttpCode, Inject, Param, Post, Query, Req, Res } from '@nestjs/common';
import type { Request, Response } from 'express';
import { z } from 'zod';
import {
  pageSize,
  storableText,
  teamNumber,
  wholeNumber,
  type Reply,
  type ResultDetail,
  type Watch,
} from '@roundcall/routes';
import { Store, type SlotId } from '@roundcall/store';
import { Rule } from '../access/rule.js';
import { Refusal } from '../http/refusals.js';
import { NumberParam, parseInput, readJson } from '../http/request-input.js';
import { TrialRunner } from './trial-runner.js';
import { Watcher } from './watcher.js';

const serviceName = storableText(100);
const checkBody = z.strictObject({ team: teamNumber, service: serviceName });
const roundsQuery = z.object({
  before: wholeNumber.optional().describe('Only rounds with a lower number.'),
  limit: pageSize(50, 500),
});
const voidsQuery = z.object({
  after: storableText(130)
    .regex(/^\d{1,9}:\d{1,9}:/, 'must be the "next" of an earlier reply')
    .transform((text): SlotId => {
      const [round, team, ...service] = text.split(':');
      return { round: Number(round), team: Number(team), service: service.join(':') };
    })
    .optional()
    .describe('The "next" of the page before.'),
  limit: pageSize(100, 5000),
});

@Controller('api/v1')
export class WatchController {
  constructor(
    @Inject(Store) private readonly store: Store,
    @Inject(Watcher) private readonly watcher: Watcher,
    @Inject(TrialRunner) private readonly trials: TrialRunner,
  ) {}

  @Get('watch')
  @Rule({ allow: ['staff'], summary: 'The round in progress, the workers, and warnings about the set-up.' })
  watch(): Promise<Watch> {
    return this.watcher.watch();
  }

  @Get('rounds')
  @Rule({
    allow: ['staff'],
    query: roundsQuery,
    summary: 'Rounds with their counts by status, newest first.',
  })
  async rounds(@Query() query: unknown): Promise<Reply<'GET /rounds'>> {
    return { rounds: await this.store.record.summaries(parseInput(roundsQuery, query)) };
  }

  @Get('rounds/:round/results/:team/:service')
  @Rule({ allow: ['staff'], summary: 'One result, with what the check reported before any void.' })
  async result(
    @NumberParam('round') round: number,
    @NumberParam('team') team: number,
    @Param('service') name: string,
  ): Promise<ResultDetail> {
    const service = parseInput(serviceName, name, 'The service');
    const detail = await this.store.record.detail({ round, team, service });
    if (!detail) throw new Refusal(404, `Round ${round} has no result of "${service}" for team ${team}.`);
    return detail;
  }

  @Get('void-slots')
  @Rule({ allow: ['staff'], query: voidsQuery, summary: 'Every void slot with its cause, newest first.' })
  async voidSlots(@Query() query: unknown): Promise<Reply<'GET /void-slots'>> {
    const { after, limit } = parseInput(voidsQuery, query);
    const slots = await this.store.record.voidSlots(after, limit + 1);
    const last = slots.length > limit ? slots[limit - 1] : undefined;
    return { slots: slots.slice(0, limit), next: last ? `${last.round}:${last.team}:${last.service}` : null };
  }

  @Post('checks')
  @HttpCode(200)
  @Rule({ allow: ['staff'], body: checkBody, summary: 'Has a worker run one check now. It is not scored.' })
  async check(
    @Req() request: Request,
    @Res({ passthrough: true }) response: Response,
  ): Promise<Reply<'POST /checks'>> {
    const { team, service } = await readJson(request, checkBody);
    const abandoned = new AbortController();
    response.on('close', () => abandoned.abort());
    return { result: await this.trials.run(team, service, abandoned.signal) };
  }
}
