import { Controller, Delete, Get, Inject, Post, Req } from '@nestjs/common';
import type { Request } from 'express';
import {
  rulingRoutes as routes,
  type AdjustmentRuling,
  type Reply,
  type VoidRuling,
} from '@roundcall/routes';
import { Store } from '@roundcall/store';
import { Author } from '../access/callers.js';
import { Rule } from '../access/rule.js';
import { NumberParam, readJson } from '../http/request-input.js';

@Controller('api/v1')
export class RulingsController {
  constructor(@Inject(Store) private readonly store: Store) {}

  @Get('adjustments')
  @Rule(routes['GET /adjustments'])
  async adjustments(): Promise<Reply<'GET /adjustments'>> {
    return { adjustments: await this.store.rulings.adjustments() };
  }

  @Post('adjustments')
  @Rule(routes['POST /adjustments'])
  async adjust(@Req() request: Request, @Author() author: string): Promise<AdjustmentRuling> {
    return this.store.rulings.adjust(await readJson(request, routes['POST /adjustments'].body), author);
  }

  @Delete('adjustments/:id')
  @Rule(routes['DELETE /adjustments/:id'])
  undoAdjustment(@NumberParam('id') id: number, @Author() author: string): Promise<AdjustmentRuling> {
    return this.store.rulings.undoAdjustment(id, author);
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
