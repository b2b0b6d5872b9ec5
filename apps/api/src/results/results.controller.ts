import { Controller, Get, Inject, Query } from '@nestjs/common';
import { z } from 'zod';
import type { Result } from '@roundcall/core';
import { Store } from '@roundcall/store';
import { pageSize, storableText, wholeNumber } from '@roundcall/routes';
import { Rule } from '../access/rule.js';
import { Refusal } from '../http/refusals.js';
import { NumberParam, parseInput } from '../http/request-input.js';

const teamQuery = z.object({
  service: storableText(100).optional(),
  before: wholeNumber.optional().describe('Only rounds with a lower number.'),
  limit: pageSize(100, 10_000),
});

@Controller('api/v1')
export class ResultsController {
  constructor(@Inject(Store) private readonly store: Store) {}

  @Get('rounds/:round/results')
  @Rule({ allow: ['staff'], summary: "A round's results. An open round has those judged so far." })
  async ofRound(@NumberParam('round') number: number): Promise<{ results: Result[] }> {
    const results = await this.store.results.ofRound(number);
    if (results.length === 0 && !(await this.store.rounds.exists(number)))
      throw new Refusal(404, `There is no round ${number} yet.`);
    return { results };
  }

  @Get('teams/:team/results')
  @Rule({ allow: ['team'], query: teamQuery, summary: "A team's results in closed rounds, newest first." })
  async ofTeam(@NumberParam('team') number: number, @Query() query: unknown): Promise<{ results: Result[] }> {
    const filter = parseInput(teamQuery, query);
    if (!(await this.store.teams.exists(number))) throw new Refusal(404, `There is no team ${number}.`);
    return { results: await this.store.results.ofTeam(number, filter) };
  }
}
