import { Controller, Get, HttpCode, Inject, Post, Req, Res } from '@nestjs/common';
import type { Request, Response } from 'express';
import { findingRoutes as routes, type Caller, type Incident, type Reply } from '@roundcall/routes';
import { Store, teamOf } from '@roundcall/store';
import { refundIn } from '@roundcall/store/judging';
import { Author } from '../access/callers.js';
import { CurrentCaller, isJudge } from '../access/current-caller.js';
import { Rule } from '../access/rule.js';
import { NumberParam, readJson } from '../http/request-input.js';
import { sendFile } from '../uploads/downloads.js';
import { Uploads } from '../uploads/uploads.js';

@Controller('api/v1')
export class IncidentsController {
  constructor(
    @Inject(Store) private readonly store: Store,
    @Inject(Uploads) private readonly uploads: Uploads,
  ) {}

  @Get('incidents')
  @Rule(routes['GET /incidents'])
  async list(): Promise<Reply<'GET /incidents'>> {
    const refund = refundIn(await this.store.competitions.current());
    return { incidents: await this.store.judging.incidents.list({}, true), refund };
  }

  @Get('teams/:team/incidents')
  @Rule(routes['GET /teams/:team/incidents'])
  async ofTeam(
    @NumberParam('team') team: number,
    @CurrentCaller() caller: Caller,
  ): Promise<Reply<'GET /teams/:team/incidents'>> {
    const current = await this.store.competitions.current();
    teamOf(current, team);
    return {
      incidents: await this.store.judging.incidents.list({ team }, isJudge(caller) || current.board.grades),
    };
  }

  @Post('teams/:team/incidents')
  @Rule(routes['POST /teams/:team/incidents'])
  report(
    @NumberParam('team') team: number,
    @Req() request: Request,
    @Author() author: string,
  ): Promise<Incident> {
    return this.uploads.receive(
      request,
      `team ${team}`,
      routes['POST /teams/:team/incidents'].body,
      (body, files) => this.store.judging.incidents.add(team, body, files, author),
    );
  }

  @Get('teams/:team/incidents/:id/files/:file')
  @Rule(routes['GET /teams/:team/incidents/:id/files/:file'])
  async file(
    @NumberParam('team') team: number,
    @NumberParam('id') id: number,
    @NumberParam('file') file: number,
    @Res() response: Response,
  ): Promise<void> {
    await sendFile(response, this.store, await this.store.judging.incidents.filesOf(team, id), file);
  }

  @Post('incidents/:id/decision')
  @HttpCode(200)
  @Rule(routes['POST /incidents/:id/decision'])
  async decide(
    @NumberParam('id') id: number,
    @Req() request: Request,
    @Author() author: string,
  ): Promise<Incident> {
    return this.store.judging.incidents.decide(
      id,
      await readJson(request, routes['POST /incidents/:id/decision'].body),
      author,
    );
  }
}
