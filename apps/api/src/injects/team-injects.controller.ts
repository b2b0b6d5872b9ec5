import { Controller, Get, Inject, Param, Post, Put, Req, Res } from '@nestjs/common';
import type { Request, Response } from 'express';
import {
  injectRoutes as routes,
  type Caller,
  type Grade,
  type Reply,
  type Submission,
  type TeamInject,
} from '@roundcall/routes';
import { Store } from '@roundcall/store';
import { Author } from '../access/callers.js';
import { CurrentCaller, isJudge } from '../access/current-caller.js';
import { Rule } from '../access/rule.js';
import { NumberParam, readJson } from '../http/request-input.js';
import { sendFile } from '../uploads/downloads.js';
import { Uploads } from '../uploads/uploads.js';
import { arrivalOf } from './arrival.js';

/** One team's work on its injects, and its grades. */
@Controller('api/v1/teams/:team')
export class TeamInjectsController {
  constructor(
    @Inject(Store) private readonly store: Store,
    @Inject(Uploads) private readonly uploads: Uploads,
  ) {}

  @Get('injects')
  @Rule(routes['GET /teams/:team/injects'])
  async list(
    @NumberParam('team') team: number,
    @CurrentCaller() caller: Caller,
  ): Promise<Reply<'GET /teams/:team/injects'>> {
    return { injects: await this.store.judging.injects.ofTeam(team, isJudge(caller)) };
  }

  @Get('injects/:inject')
  @Rule(routes['GET /teams/:team/injects/:inject'])
  async one(
    @NumberParam('team') team: number,
    @Param('inject') name: string,
    @CurrentCaller() caller: Caller,
  ): Promise<TeamInject> {
    return (await this.store.judging.injects.ofTeam(team, isJudge(caller), name))[0] as TeamInject;
  }

  @Post('injects/:inject/submissions')
  @Rule(routes['POST /teams/:team/injects/:inject/submissions'])
  async submit(
    @NumberParam('team') team: number,
    @Param('inject') name: string,
    @Req() request: Request,
    @Author() author: string,
  ): Promise<Submission> {
    const { submissions } = this.store.judging;
    const attempt = await submissions.begin(team, name, arrivalOf(request));
    const { body } = routes['POST /teams/:team/injects/:inject/submissions'];
    return this.uploads.receive(request, `team ${team}`, body, ({ text }, files) =>
      submissions.add(attempt, text, files, author),
    );
  }

  @Get('submissions/:id/files/:file')
  @Rule(routes['GET /teams/:team/submissions/:id/files/:file'])
  async file(
    @NumberParam('team') team: number,
    @NumberParam('id') id: number,
    @NumberParam('file') file: number,
    @Res() response: Response,
  ): Promise<void> {
    await sendFile(response, this.store, await this.store.judging.submissions.filesOf(team, id), file);
  }

  @Get('injects/:inject/grades')
  @Rule(routes['GET /teams/:team/injects/:inject/grades'])
  grades(
    @NumberParam('team') team: number,
    @Param('inject') name: string,
  ): Promise<Reply<'GET /teams/:team/injects/:inject/grades'>> {
    return this.store.judging.grades.history(team, name);
  }

  @Put('injects/:inject/grade')
  @Rule(routes['PUT /teams/:team/injects/:inject/grade'])
  async grade(
    @NumberParam('team') team: number,
    @Param('inject') name: string,
    @Req() request: Request,
    @Author() author: string,
  ): Promise<Grade> {
    const body = await readJson(request, routes['PUT /teams/:team/injects/:inject/grade'].body);
    return this.store.judging.grades.give(team, name, body, author);
  }

  @Put('injects/:inject/extension')
  @Rule(routes['PUT /teams/:team/injects/:inject/extension'])
  async extend(
    @NumberParam('team') team: number,
    @Param('inject') name: string,
    @Req() request: Request,
    @CurrentCaller() caller: Caller,
  ): Promise<TeamInject> {
    const { by } = await readJson(request, routes['PUT /teams/:team/injects/:inject/extension'].body);
    await this.store.judging.injects.extend(team, name, Number(by), caller.username);
    return this.one(team, name, caller);
  }
}
