import { Controller, Get, Inject, Query, Res } from '@nestjs/common';
import type { Response } from 'express';
import { compareWithField, toHundredths, toPoints, type StatementLine } from '@roundcall/core/scoring';
import { statementRoutes as routes, type Scorecard, type Statement } from '@roundcall/routes';
import { holdsBack, readStandings, readStatement, statementCsv, Store } from '@roundcall/store';
import { Rule } from '../access/rule.js';
import { Refusal } from '../http/refusals.js';
import { NumberParam, parseInput } from '../http/request-input.js';
import { Official, sightOf } from '../scoreboard/sight.js';

@Controller('api/v1/teams/:team')
export class StatementController {
  constructor(@Inject(Store) private readonly store: Store) {}

  /** Later pages stop at the first page's round, so that a round which closes meanwhile moves no line. */
  @Get('statement')
  @Rule(routes['GET /teams/:team/statement'])
  async statement(
    @NumberParam('team') team: number,
    @Query() query: unknown,
    @Official() official: boolean,
  ): Promise<Statement> {
    const { after, limit } = parseInput(routes['GET /teams/:team/statement'].query, query);
    const [upTo, start = 0] = after?.split(':').map(Number) ?? [];
    const { round, lines } = await this.read(team, official, upTo);
    const end = start + limit;
    return {
      total: toPoints(lines.reduce((sum, { points }) => sum + toHundredths(points), 0)),
      round,
      lines: lines.slice(start, end),
      next: end < lines.length ? `${round}:${end}` : null,
    };
  }

  @Get('statement.csv')
  @Rule(routes['GET /teams/:team/statement.csv'])
  async csv(
    @NumberParam('team') team: number,
    @Official() official: boolean,
    @Res() response: Response,
  ): Promise<void> {
    const { lines } = await this.read(team, official);
    response.attachment(`statement-team-${team}.csv`).send(statementCsv(lines));
  }

  @Get('scorecard')
  @Rule(routes['GET /teams/:team/scorecard'])
  scorecard(@NumberParam('team') number: number, @Official() official: boolean): Promise<Scorecard> {
    const { scores } = this.store;
    return scores.snapshot(async (sql, current) => {
      // A rank or a median would tell what a freeze holds back, and be wrong without the grades.
      if (!official && (current.state !== 'ended' || holdsBack(current)))
        throw new Refusal(
          409,
          'The scorecard comes when the competition has ended and the final scoreboard is public.',
        );
      const standings = await readStandings(sql);
      const board = await scores.scoreboard(sql, current, sightOf(official, current), standings);
      const own = board.teams.find((team) => team.number === number);
      if (!own) throw new Refusal(404, `There is no team ${number}.`);
      return {
        competition: board.name,
        number,
        name: own.name,
        rank: own.rank,
        teams: board.teams.length,
        ...compareWithField(own, board, [...standings.values()]),
      };
    });
  }

  private async read(
    team: number,
    official: boolean,
    upTo: number = Infinity,
  ): Promise<{ round: number; lines: StatementLine[] }> {
    const { scores, teams } = this.store;
    if (!(await teams.exists(team))) throw new Refusal(404, `There is no team ${team}.`);
    return scores.snapshot(async (sql, current) => {
      const round = Math.min(current.round, upTo);
      return {
        round,
        lines: await readStatement(sql, { ...current, round }, scores, team, sightOf(official, current)),
      };
    });
  }
}
