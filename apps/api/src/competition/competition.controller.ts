import { Controller, Get, HttpCode, Inject, Param, Patch, Post, Req } from '@nestjs/common';
import type { Request } from 'express';
import { z } from 'zod';
import type { State } from '@roundcall/core/rounds';
import type { Overview, Reply } from '@roundcall/routes';
import { Store, type Move } from '@roundcall/store';
import { Author } from '../access/callers.js';
import { Rule } from '../access/rule.js';
import { NumberParam, readJson } from '../http/request-input.js';

const switchBody = z.strictObject({ enabled: z.boolean() });

@Controller('api/v1')
export class CompetitionController {
  constructor(@Inject(Store) private readonly store: Store) {}

  @Get('competition')
  @Rule({ allow: ['staff'], summary: 'The state, the teams and the services.' })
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
  @Rule({ allow: ['staff'], summary: 'Starts now, even before rounds.start or after staff ended it.' })
  start(@Author() author: string): Promise<{ state: State }> {
    return this.move('start', author);
  }

  @Post('competition/pause')
  @HttpCode(200)
  @Rule({ allow: ['staff'], summary: 'Opens no more rounds. A round in progress is finished.' })
  pause(@Author() author: string): Promise<{ state: State }> {
    return this.move('pause', author);
  }

  @Post('competition/resume')
  @HttpCode(200)
  @Rule({ allow: ['staff'], summary: 'Opens rounds again.' })
  resume(@Author() author: string): Promise<{ state: State }> {
    return this.move('resume', author);
  }

  @Post('competition/end')
  @HttpCode(200)
  @Rule({ allow: ['staff'], summary: 'Ends the competition. A round in progress is finished.' })
  end(@Author() author: string): Promise<{ state: State }> {
    return this.move('end', author);
  }

  @Patch('teams/:team')
  @Rule({ allow: ['staff'], body: switchBody, summary: 'Enables or disables a team from the next round.' })
  async enableTeam(
    @NumberParam('team') team: number,
    @Req() request: Request,
    @Author() author: string,
  ): Promise<Reply<'PATCH /teams/:team'>> {
    const { enabled } = await readJson(request, switchBody);
    return { changes: await this.store.controls.enableTeam(team, enabled, author) };
  }

  @Patch('services/:service')
  @Rule({ allow: ['staff'], body: switchBody, summary: 'Enables or disables a service from the next round.' })
  async enableService(
    @Param('service') service: string,
    @Req() request: Request,
    @Author() author: string,
  ): Promise<Reply<'PATCH /services/:service'>> {
    const { enabled } = await readJson(request, switchBody);
    return { changes: await this.store.controls.enableService(service, enabled, author) };
  }

  private async move(move: Move, author: string): Promise<{ state: State }> {
    return { state: await this.store.controls.move(move, author) };
  }
}
