import { z } from 'zod';
import { toHundredths, toPoints } from '@roundcall/core/scoring';
import { instant, storableText, teamNumber } from './fields.js';
import { defineRoutes, type TypesOf } from './route.js';

const ruling = z.object({
  id: z.int(),
  round: z.int().describe('The voided round, or the last closed one when points were adjusted.'),
  reason: z.string(),
  author: z.string(),
  createdAt: instant,
  undoneAt: instant.nullable().describe('An undone ruling stays on record.'),
});
const adjustment = ruling.extend({ team: z.int(), points: z.number() });
const staffVoid = ruling.extend({
  team: z.int().nullable().describe('Null stands for every team.'),
  service: z.string().nullable().describe('Null stands for every service.'),
});

export type Ruling = z.output<typeof ruling>;
export type AdjustmentRuling = z.output<typeof adjustment>;
export type VoidRuling = z.output<typeof staffVoid>;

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

export const rulingRoutes = defineRoutes({
  'GET /adjustments': {
    allow: ['staff'],
    summary: 'Every adjustment, newest first, with those that were undone.',
    reply: z.object({ adjustments: z.array(adjustment) }),
  },
  'POST /adjustments': {
    allow: ['staff'],
    body: adjustmentBody,
    summary: "Adds points to a team's total, or takes them away.",
    reply: adjustment,
  },
  'DELETE /adjustments/:id': {
    allow: ['staff'],
    summary: 'Undoes an adjustment.',
    reply: adjustment,
  },
  'GET /voids': {
    allow: ['staff'],
    summary: 'Every void by staff, newest first, with those that were undone.',
    reply: z.object({ voids: z.array(staffVoid) }),
  },
  'POST /rounds/:round/void': {
    allow: ['staff'],
    body: voidBody,
    summary: 'Voids a closed round, or some of its slots, and recomputes the totals.',
    reply: staffVoid,
  },
  'DELETE /voids/:id': {
    allow: ['staff'],
    summary: 'Undoes a void, and recomputes the totals.',
    reply: staffVoid,
  },
});

export type RulingRoutes = TypesOf<typeof rulingRoutes>;
