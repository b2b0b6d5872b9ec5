import { Controller, Get, Inject, Patch, Req, Res } from '@nestjs/common';
import type { Request, Response } from 'express';
import { z } from 'zod';
import type { BoardSettings } from '@roundcall/routes';
import { Store } from '@roundcall/store';
import { Author } from '../access/callers.js';
import { Rule } from '../access/rule.js';
import { readJson } from '../http/request-input.js';
import { Boards } from './boards.js';
import { Viewers } from './viewers.js';

const boardBody = z
  .strictObject({
    frozen: z.boolean().describe('Hold the public scores as they are now.'),
    hideNames: z.boolean().describe('Call each team by its number in public.'),
    private: z.boolean().describe('Show the board only to those who are signed in.'),
  })
  .partial();

/** The board as it really stands, and the settings that make the public one differ. */
@Controller('api/v1')
export class LiveController {
  constructor(
    @Inject(Store) private readonly store: Store,
    @Inject(Boards) private readonly boards: Boards,
    @Inject(Viewers) private readonly viewers: Viewers,
  ) {}

  @Get('live/scoreboard')
  @Rule({ allow: ['staff'], summary: 'The scoreboard with no freeze and no hidden names.' })
  async scoreboard(@Req() request: Request, @Res() response: Response): Promise<void> {
    (await this.boards.liveScoreboard()).send(request, response);
  }

  @Get('live/history')
  @Rule({ allow: ['staff'], summary: "The chart's totals with no freeze." })
  async history(@Req() request: Request, @Res() response: Response): Promise<void> {
    (await this.boards.liveHistory()).send(request, response);
  }

  @Get('live/statuses')
  @Rule({ allow: ['red'], summary: 'The present status of every service, with no points or errors.' })
  async statuses(@Req() request: Request, @Res() response: Response): Promise<void> {
    (await this.boards.statuses()).send(request, response);
  }

  @Get('live/stream')
  @Rule({ allow: ['blue', 'red'], gives: 'text/event-stream', summary: 'The event stream with no freeze.' })
  stream(@Res() response: Response): void {
    this.viewers.add(response, 'live');
  }

  @Get('board')
  @Rule({ allow: ['staff'], summary: 'Whether the public board is frozen, hides names or is private.' })
  async settings(): Promise<BoardSettings> {
    return (await this.boards.current()).board;
  }

  @Patch('board')
  @Rule({
    allow: ['staff'],
    body: boardBody,
    summary: 'Freezes the public board, hides names, or makes it private.',
  })
  async change(@Req() request: Request, @Author() author: string): Promise<BoardSettings> {
    return this.store.publicBoard.change(await readJson(request, boardBody), author);
  }
}
