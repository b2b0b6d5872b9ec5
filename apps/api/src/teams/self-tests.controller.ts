import { Controller, Get, HttpCode, Inject, Next, Post, Req, Res } from '@nestjs/common';
import type { NextFunction, Request, Response } from 'express';
import type { Result } from '@roundcall/core';
import { entryOf } from '@roundcall/core/competition';
import { teamRoutes as routes, type Caller, type Reply } from '@roundcall/routes';
import { competitionOf, serviceOf, Store, teamOf } from '@roundcall/store';
import { Rule } from '../access/rule.js';
import { Refusal, tooOften } from '../http/refusals.js';
import { NumberParam, readJson } from '../http/request-input.js';
import { TrialRunner } from '../watch/trial-runner.js';

/** A team tests its own fix, with a check that is not scored. */
@Controller('api/v1/teams/:team/checks')
export class SelfTestsController {
  constructor(
    @Inject(Store) private readonly store: Store,
    @Inject(TrialRunner) private readonly trials: TrialRunner,
  ) {}

  @Get()
  @Rule(routes['GET /teams/:team/checks'])
  async allowed(@NumberParam('team') team: number): Promise<Reply<'GET /teams/:team/checks'>> {
    const current = await this.store.competitions.current();
    teamOf(current, team);
    return { everySeconds: competitionOf(current).config.selfTest ?? null };
  }

  @Post()
  @HttpCode(200)
  @Rule(routes['POST /teams/:team/checks'])
  async check(
    @NumberParam('team') team: number,
    @Req() request: Request,
    @Res() response: Response,
    @Next() next: NextFunction,
  ): Promise<void> {
    const { service } = await readJson(request, routes['POST /teams/:team/checks'].body);
    const byStaff = (response.locals.caller as Caller).role === 'staff';
    const abandoned = new AbortController();
    response.on('close', () => abandoned.abort());
    if (!byStaff) await this.takeTurn(team, service);
    const running = byStaff
      ? this.trials.run(team, service, abandoned.signal)
      : this.run(team, service, abandoned.signal);
    // A team has only a few requests served at a time, and a server that hangs must not hold one of those.
    running.then((result) => response.json({ result }), next);
  }

  private async takeTurn(number: number, name: string): Promise<void> {
    const current = await this.store.competitions.current();
    const { selfTest } = competitionOf(current).config;
    if (selfTest === undefined)
      throw new Refusal(403, 'Teams cannot test their own services here. Staff allow it with "selfTest".');
    const [team, service] = [teamOf(current, number), serviceOf(current, name)];
    // Staff may have disabled it because its check does harm.
    if (!team.enabled || !service.enabled || entryOf(team.overrides, name)?.enabled === false)
      throw new Refusal(
        409,
        `Staff have disabled ${team.enabled ? `"${name}"` : 'your team'}, so it is not checked.`,
      );
    const waitMs = await this.store.selfTests.take(number, name, selfTest);
    if (waitMs > 0) throw tooOften(`Your team may test "${name}" once in ${selfTest} s.`, waitMs);
  }

  private async run(team: number, service: string, abandoned: AbortSignal): Promise<Result> {
    try {
      return await this.trials.run(team, service, abandoned, 'selfTests');
    } catch (error) {
      // The engine's failure costs the team no turn. Hanging up does, since the check runs all the same.
      if (!abandoned.aborted) await this.store.selfTests.giveBack(team, service);
      throw error;
    }
  }
}
