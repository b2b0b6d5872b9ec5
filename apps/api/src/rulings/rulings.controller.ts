import { Controller, Delete, Get, Inject, Post, Req } from '@nestjs/common';
import type { Request } from 'express';
import { z } from 'zod';
import type { AdjustmentRuling, Reply, VoidRuling } from '@roundcall/routes';
import { toHundredths, toPoints } from '@roundcall/core/scoring';
import { Store } from '@roundcall/store';
import { Author } from '../access/callers.js';
import { Rule } from '../access/rule.js';
import { NumberParam, readJson, storableText, teamNumber } from '../http/request-input.js';

const reason = storableText(1000).refine((text) => text === '' || text.trim() !== '', 'must not be empty');
const adjustmentBody = z.strictObject({
  team: teamNumber,
  points: z
    .number()
    .min(-1e9)
    .max(1e9)
    .refine((points) => points !== 0, 'must not be 0')
    .refine((points) => toPoints(toHundredths(points)) === points, 'must have at most two decimals')
    .describe('Negative to take points away.'),
  reason: reason.describe('The team sees it.'),
});
const voidBody = z.strictObject({
  reason,
  team: teamNumber.nullable().default(null).describe('By default, every team.'),
  service: storableText(100).nullable().default(null).describe('By default, every service.'),
});

@Controller('api/v1')
export class RulingsController {
  constructor(@Inject(Store) private readonly store: Store) {}

  @Get('adjustments')
  @Rule({ allow: ['staff'], summary: 'Every adjustment, newest first, with those that were undone.' })
  async adjustments(): Promise<Reply<'GET /adjustments'>> {
    return { adjustments: await this.store.rulings.adjustments() };
  }

  @Post('adjustments')
  @Rule({
    allow: ['staff'],
    body: adjustmentBody,
    summary: "Adds points to a team's total, or takes them away.",
  })
  async adjust(@Req() request: Request, @Author() author: string): Promise<AdjustmentRuling> {
    return this.store.rulings.adjust(await readJson(request, adjustmentBody), author);
  }

  @Delete('adjustments/:id')
  @Rule({ allow: ['staff'], summary: 'Undoes an adjustment.' })
  undoAdjustment(@NumberParam('id') id: number, @Author() author: string): Promise<AdjustmentRuling> {
    return this.store.rulings.undoAdjustment(id, author);
  }

  @Get('voids')
  @Rule({ allow: ['staff'], summary: 'Every void by staff, newest first, with those that were undone.' })
  async voids(): Promise<Reply<'GET /voids'>> {
    return { voids: await this.store.rulings.voids() };
  }

  @Post('rounds/:round/void')
  @Rule({
    allow: ['staff'],
    body: voidBody,
    summary: 'Voids a closed round, or some of its slots, and recomputes the totals.',
  })
  async void(
    @NumberParam('round') round: number,
    @Req() request: Request,
    @Author() author: string,
  ): Promise<VoidRuling> {
    const { reason, ...slots } = await readJson(request, voidBody);
    return this.store.rulings.void({ round, ...slots }, reason, author);
  }

  @Delete('voids/:id')
  @Rule({ allow: ['staff'], summary: 'Undoes a void, and recomputes the totals.' })
  undoVoid(@NumberParam('id') id: number, @Author() author: string): Promise<VoidRuling> {
    return this.store.rulings.undoVoid(id, author);
  }
}
