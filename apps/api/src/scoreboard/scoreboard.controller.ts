import { Controller, Get, Inject, Req, Res } from '@nestjs/common';
import type { Request, Response } from 'express';
import type { Clock } from '@roundcall/core/scoring';
import { Rule } from '../access/rule.js';
import { Boards } from './boards.js';
import { Viewers } from './viewers.js';

@Controller('api/v1')
export class ScoreboardController {
  constructor(
    @Inject(Boards) private readonly boards: Boards,
    @Inject(Viewers) private readonly viewers: Viewers,
  ) {}

  @Get('scoreboard')
  @Rule({ allow: 'anyone', summary: 'The ranking, and the status and uptime of each service.' })
  async scoreboard(@Req() request: Request, @Res() response: Response): Promise<void> {
    (await this.boards.scoreboard()).send(request, response);
  }

  @Get('scoreboard/history')
  @Rule({ allow: 'anyone', summary: "Each team's total after up to 100 evenly spread rounds." })
  async history(@Req() request: Request, @Res() response: Response): Promise<void> {
    (await this.boards.history()).send(request, response);
  }

  @Get('clock')
  @Rule({ allow: 'anyone', summary: 'The time until the next round and until the end.' })
  clock(): Promise<Clock> {
    return this.boards.clock();
  }

  @Get('stream')
  @Rule({
    allow: 'anyone',
    summary: 'Server-sent events: a plain one when a round closes, and "change" for anything else.',
  })
  stream(@Res() response: Response): void {
    this.viewers.add(response);
  }
}
