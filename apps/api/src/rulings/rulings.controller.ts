import { Controller, Delete, Get, HttpCode, Inject, Post, Req, Res } from '@nestjs/common';
import type { Request, Response } from 'express';
import {
  rulingRoutes as routes,
  type AdjustmentRuling,
  type Reply,
  type VoidRuling,
} from '@roundcall/routes';
import { competitionOf, Store } from '@roundcall/store';
import { Author } from '../access/callers.js';
import { Rule } from '../access/rule.js';
import { NumberParam, readJson } from '../http/request-input.js';
import { readAdjustmentRows } from './adjustment-rows.js';

const maxRowsBytes = 2 ** 20;

@Controller('api/v1')
export class RulingsController {
  constructor(@Inject(Store) private readonly store: Store) {}

  @Get('adjustments')
  @Rule(routes['GET /adjustments'])
  async adjustments(): Promise<Reply<'GET /adjustments'>> {
    return { adjustments: await this.store.adjustments.list() };
  }

  @Post('adjustments')
  @Rule(routes['POST /adjustments'])
  async adjust(@Req() request: Request, @Author() author: string): Promise<Reply<'POST /adjustments'>> {
    const { team, teams = [], ...fields } = await readJson(request, routes['POST /adjustments'].body);
    const rows = (team === undefined ? teams : [team]).map((number) => ({ ...fields, team: number }));
    const adjustments = await this.store.adjustments.add(rows, author);
    return team === undefined ? { adjustments } : (adjustments[0] as AdjustmentRuling);
  }

  @Post('adjustments/rows')
  @Rule(routes['POST /adjustments/rows'])
  async adjustRows(
    @Req() request: Request,
    @Res({ passthrough: true }) response: Response,
    @Author() author: string,
  ): Promise<Reply<'POST /adjustments/rows'>> {
    const { text, reason, preview } = await readJson(
      request,
      routes['POST /adjustments/rows'].body,
      maxRowsBytes,
    );
    const { teams } = competitionOf(await this.store.competitions.current()).config;
    const rows = readAdjustmentRows(text, teams, reason);
    if (preview) response.status(200);
    return { adjustments: preview ? rows : await this.store.adjustments.add(rows, author) };
  }

  @Delete('adjustments/:id')
  @Rule(routes['DELETE /adjustments/:id'])
  undoAdjustment(@NumberParam('id') id: number, @Author() author: string): Promise<AdjustmentRuling> {
    return this.store.adjustments.undo(id, author);
  }

  @Get('rulings')
  @Rule(routes['GET /rulings'])
  async rulings(): Promise<Reply<'GET /rulings'>> {
    return { rulings: await this.store.rulings.list() };
  }

  @Post('rulings')
  @Rule(routes['POST /rulings'])
  async rule(
    @Req() request: Request,
    @Res({ passthrough: true }) response: Response,
    @Author() author: string,
  ): Promise<Reply<'POST /rulings'>> {
    const { preview, ...ruling } = await readJson(request, routes['POST /rulings'].body, 256 * 1024);
    if (preview) response.status(200);
    return preview ? this.store.rulings.preview(ruling) : this.store.rulings.add(ruling, author);
  }

  @Delete('rulings/:id')
  @Rule(routes['DELETE /rulings/:id'])
  undoRuling(@NumberParam('id') id: number, @Author() author: string): Promise<Reply<'DELETE /rulings/:id'>> {
    return this.store.rulings.undo(id, author);
  }

  @Post('competition/reset')
  @HttpCode(200)
  @Rule(routes['POST /competition/reset'])
  async reset(@Req() request: Request, @Author() author: string): Promise<Reply<'POST /competition/reset'>> {
    const { confirm } = await readJson(request, routes['POST /competition/reset'].body);
    return this.store.resets.reset(confirm, author);
  }

  @Get('voids')
  @Rule(routes['GET /voids'])
  async voids(): Promise<Reply<'GET /voids'>> {
    return { voids: await this.store.rulings.voids() };
  }

  @Post('rounds/:round/void')
  @Rule(routes['POST /rounds/:round/void'])
  async void(
    @NumberParam('round') round: number,
    @Req() request: Request,
    @Author() author: string,
  ): Promise<VoidRuling> {
    const { reason, ...slots } = await readJson(request, routes['POST /rounds/:round/void'].body);
    return this.store.rulings.void({ round, ...slots }, reason, author);
  }

  @Delete('voids/:id')
  @Rule(routes['DELETE /voids/:id'])
  undoVoid(@NumberParam('id') id: number, @Author() author: string): Promise<VoidRuling> {
    return this.store.rulings.undoVoid(id, author);
  }
}
