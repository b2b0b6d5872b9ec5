import { Controller, Get, HttpCode, Inject, Post, Req, Res } from '@nestjs/common';
import type { Request, Response } from 'express';
import { checkFor, offers } from '@roundcall/core/rounds';
import { findingRoutes as routes, type Caller, type Finding, type Reply } from '@roundcall/routes';
import { publicName, Store } from '@roundcall/store';
import { Author } from '../access/callers.js';
import { CurrentCaller, isJudge } from '../access/current-caller.js';
import { Rule } from '../access/rule.js';
import { NumberParam, readJson } from '../http/request-input.js';
import { sendFile } from '../uploads/downloads.js';
import { Uploads } from '../uploads/uploads.js';

@Controller('api/v1')
export class FindingsController {
  constructor(
    @Inject(Store) private readonly store: Store,
    @Inject(Uploads) private readonly uploads: Uploads,
  ) {}

  @Get('targets')
  @Rule(routes['GET /targets'])
  async targets(@CurrentCaller() caller: Caller): Promise<Reply<'GET /targets'>> {
    const current = await this.store.competitions.current();
    if (!current.competition) return { teams: [] };
    const { config } = current.competition;
    const teams = config.teams.map((team) => ({
      number: team.number,
      name: isJudge(caller) ? team.name : publicName(current, team),
      services: config.services
        .filter((service) => offers(team, service))
        .map((service) => {
          const { host, port = null } = checkFor({ config, round: current.round, seed: '' }, team, service);
          return { name: service.name, host, port };
        }),
    }));
    return { teams };
  }

  @Get('findings')
  @Rule(routes['GET /findings'])
  async list(): Promise<Reply<'GET /findings'>> {
    const { findings, flags = [] } = (await this.store.competitions.current()).competition?.config ?? {};
    return {
      findings: await this.store.judging.findings.list(),
      outcomes: Object.entries(findings?.outcomes ?? {}).map(([name, points]) => ({ name, points })),
      hasFlags: flags.length > 0,
    };
  }

  @Post('findings')
  @Rule(routes['POST /findings'])
  file(@Req() request: Request, @Author() author: string): Promise<Reply<'POST /findings'>> {
    return this.uploads.receive(request, 'red', routes['POST /findings'].body, async (body, files) => ({
      findings: await this.store.judging.findings.add(body, files, author),
    }));
  }

  @Get('findings/:id/files/:file')
  @Rule(routes['GET /findings/:id/files/:file'])
  async evidence(
    @NumberParam('id') id: number,
    @NumberParam('file') file: number,
    @Res() response: Response,
  ): Promise<void> {
    await sendFile(response, this.store, await this.store.judging.findings.filesOf(id), file);
  }

  @Post('findings/:id/decision')
  @HttpCode(200)
  @Rule(routes['POST /findings/:id/decision'])
  async decide(
    @NumberParam('id') id: number,
    @Req() request: Request,
    @Author() author: string,
  ): Promise<Finding> {
    return this.store.judging.findings.decide(
      id,
      await readJson(request, routes['POST /findings/:id/decision'].body),
      author,
    );
  }
}
