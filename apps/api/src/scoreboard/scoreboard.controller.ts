import { Controller, Get, Inject, Req, Res } from '@nestjs/common';
import type { Request, Response } from 'express';
import type { Clock } from '@roundcall/core/scoring';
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
  @Rule({ allow: 'anyone', summary: 'The ranking, and the status and uptime of each service.' })
  async scoreboard(@Req() request: Request, @Res() response: Response): Promise<void> {
    (await this.boards.scoreboard(await this.audience.admit(request))).send(request, response);
  }

  @Get('scoreboard/history')
  @Rule({ allow: 'anyone', summary: "Each team's total after up to 100 evenly spread rounds." })
  async history(@Req() request: Request, @Res() response: Response): Promise<void> {
    (await this.boards.history(await this.audience.admit(request))).send(request, response);
  }

  @Get('clock')
  @Rule({ allow: 'anyone', summary: 'The time until the next round and until the end.' })
  async clock(@Req() request: Request): Promise<Clock> {
    await this.audience.admit(request);
    return this.boards.clock();
  }

  @Get('stream')
  @Rule({
    allow: 'anyone',
    gives: 'text/event-stream',
    summary: 'Server-sent events: a plain one when a round closes, and "change" for anything else.',
  })
  async stream(@Req() request: Request, @Res() response: Response): Promise<void> {
    await this.audience.admit(request);
    this.viewers.add(response, 'public');
  }
}
