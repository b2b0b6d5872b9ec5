import { Controller, Get, Inject, Query } from '@nestjs/common';
import { Store } from '@roundcall/store';
import { resultRoutes as routes, type Reply } from '@roundcall/routes';
import { Rule } from '../access/rule.js';
import { Refusal } from '../http/refusals.js';
import { NumberParam, parseInput } from '../http/request-input.js';

@Controller('api/v1')
export class ResultsController {
  constructor(@Inject(Store) private readonly store: Store) {}

  @Get('rounds/:round/results')
  @Rule(routes['GET /rounds/:round/results'])
  async ofRound(@NumberParam('round') number: number): Promise<Reply<'GET /rounds/:round/results'>> {
    const results = await this.store.results.ofRound(number);
    if (results.length === 0 && !(await this.store.rounds.exists(number)))
      throw new Refusal(404, `There is no round ${number} yet.`);
    return { results };
  }

  @Get('teams/:team/results')
  @Rule(routes['GET /teams/:team/results'])
  async ofTeam(
    @NumberParam('team') number: number,
    @Query() query: unknown,
  ): Promise<Reply<'GET /teams/:team/results'>> {
    const filter = parseInput(routes['GET /teams/:team/results'].query, query);
    if (!(await this.store.teams.exists(number))) throw new Refusal(404, `There is no team ${number}.`);
    return { results: await this.store.results.ofTeam(number, filter) };
  }
}
