import { Controller, Get, Inject, Req, Res } from '@nestjs/common';
import type { Request, Response } from 'express';
import type { Clock } from '@roundcall/core/rounds';
import { boardRoutes as routes } from '@roundcall/routes';
import { Rule } from '../access/rule.js';
import { Audience } from './audience.js';
import { Boards } from './boards.js';
import { Viewers } from './viewers.js';

@Controller('api/v1')
export class ScoreboardController {
  constructor(
    @Inject(Boards) private readonly boards: Boards,
    @Inject(Audience) private readonly audience: Audience,
    @Inject(Viewers) private readonly viewers: Viewers,
  ) {}

  @Get('scoreboard')
  @Rule(routes['GET /scoreboard'])
  async scoreboard(@Req() request: Request, @Res() response: Response): Promise<void> {
    (await this.boards.scoreboard(await this.audience.admit(request))).send(request, response);
  }

  @Get('scoreboard/history')
  @Rule(routes['GET /scoreboard/history'])
  async history(@Req() request: Request, @Res() response: Response): Promise<void> {
    (await this.boards.history(await this.audience.admit(request))).send(request, response);
  }

  @Get('clock')
  @Rule(routes['GET /clock'])
  async clock(@Req() request: Request): Promise<Clock> {
    await this.audience.admit(request);
    return this.boards.clock();
  }

  @Get('stream')
  @Rule(routes['GET /stream'])
  async stream(@Req() request: Request, @Res() response: Response): Promise<void> {
    await this.audience.admit(request);
    this.viewers.add(response, 'public');
  }
}
