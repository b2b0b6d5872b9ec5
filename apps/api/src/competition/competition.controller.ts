import { Controller, Get, HttpCode, Inject, Param, Patch, Post, Req } from '@nestjs/common';
import type { Request } from 'express';
import type { State } from '@roundcall/core/rounds';
import { competitionRoutes as routes, type Overview, type Reply } from '@roundcall/routes';
import { Store, type Move } from '@roundcall/store';
import { Author } from '../access/callers.js';
import { Rule } from '../access/rule.js';
import { NumberParam, readJson } from '../http/request-input.js';

@Controller('api/v1')
export class CompetitionController {
  constructor(@Inject(Store) private readonly store: Store) {}

  @Get('competition')
  @Rule(routes['GET /competition'])
  async overview(): Promise<Overview> {
    const { competition, state, round, version, board } = await this.store.competitions.current();
    const { name = 'roundcall', teams = [], services = [] } = competition?.config ?? {};
    return {
      name,
      state,
      round,
      version,
      board,
      teams: teams.map(({ number, name, enabled }) => ({ number, name, enabled })),
      services: services.map(({ name, type, host, points, enabled }) => ({
        name,
        type,
        host,
        points,
        enabled,
      })),
    };
  }

  @Post('competition/start')
  @HttpCode(200)
  @Rule(routes['POST /competition/start'])
  start(@Author() author: string): Promise<{ state: State }> {
    return this.move('start', author);
  }

  @Post('competition/pause')
  @HttpCode(200)
  @Rule(routes['POST /competition/pause'])
  pause(@Author() author: string): Promise<{ state: State }> {
    return this.move('pause', author);
  }

  @Post('competition/resume')
  @HttpCode(200)
  @Rule(routes['POST /competition/resume'])
  resume(@Author() author: string): Promise<{ state: State }> {
    return this.move('resume', author);
  }

  @Post('competition/end')
  @HttpCode(200)
  @Rule(routes['POST /competition/end'])
  end(@Author() author: string): Promise<{ state: State }> {
    return this.move('end', author);
  }

  @Patch('teams/:team')
  @Rule(routes['PATCH /teams/:team'])
  async enableTeam(
    @NumberParam('team') team: number,
    @Req() request: Request,
    @Author() author: string,
  ): Promise<Reply<'PATCH /teams/:team'>> {
    const { enabled } = await readJson(request, routes['PATCH /teams/:team'].body);
    return { changes: await this.store.controls.enableTeam(team, enabled, author) };
  }

  @Patch('services/:service')
  @Rule(routes['PATCH /services/:service'])
  async enableService(
    @Param('service') service: string,
    @Req() request: Request,
    @Author() author: string,
  ): Promise<Reply<'PATCH /services/:service'>> {
    const { enabled } = await readJson(request, routes['PATCH /services/:service'].body);
    return { changes: await this.store.controls.enableService(service, enabled, author) };
  }

  private async move(move: Move, author: string): Promise<{ state: State }> {
    return { state: await this.store.controls.move(move, author) };
  }
}
