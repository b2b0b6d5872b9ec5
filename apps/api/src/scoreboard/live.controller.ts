import { Controller, Get, Inject, Patch, Req, Res } from '@nestjs/common';
import type { Request, Response } from 'express';
import { boardRoutes as routes, type BoardSettings } from '@roundcall/routes';
import { Store } from '@roundcall/store';
import { Author } from '../access/callers.js';
import { Rule } from '../access/rule.js';
import { readJson } from '../http/request-input.js';
import { Boards } from './boards.js';
import { Viewers } from './viewers.js';

/** The board as it really stands, and the settings that make the public one differ. */
@Controller('api/v1')
export class LiveController {
  constructor(
    @Inject(Store) private readonly store: Store,
    @Inject(Boards) private readonly boards: Boards,
    @Inject(Viewers) private readonly viewers: Viewers,
  ) {}

  @Get('live/scoreboard')
  @Rule(routes['GET /live/scoreboard'])
  async scoreboard(@Req() request: Request, @Res() response: Response): Promise<void> {
    (await this.boards.liveScoreboard()).send(request, response);
  }

  @Get('live/history')
  @Rule(routes['GET /live/history'])
  async history(@Req() request: Request, @Res() response: Response): Promise<void> {
    (await this.boards.liveHistory()).send(request, response);
  }

  @Get('live/statuses')
  @Rule(routes['GET /live/statuses'])
  async statuses(@Req() request: Request, @Res() response: Response): Promise<void> {
    (await this.boards.statuses()).send(request, response);
  }

  @Get('live/stream')
  @Rule(routes['GET /live/stream'])
  stream(@Res() response: Response): void {
    this.viewers.add(response, 'live');
  }

  @Get('board')
  @Rule(routes['GET /board'])
  async settings(): Promise<BoardSettings> {
    return (await this.boards.current()).board;
  }

  @Patch('board')
  @Rule(routes['PATCH /board'])
  async change(@Req() request: Request, @Author() author: string): Promise<BoardSettings> {
    return this.store.publicBoard.change(await readJson(request, routes['PATCH /board'].body), author);
  }
}
