import { z } from 'zod';
import { competitionLimits, time } from '@roundcall/core/competition';
import { ruledStatuses, toHundredths, toPoints } from '@roundcall/core/scoring';
import { state } from './boards.js';
import { instant, storableText, teamNumber } from './fields.js';
import { defineRoutes, type TypesOf } from './route.js';

const ruling = z
  .object({
    id: z.int(),
    round: z.int().describe('The voided round, or the last closed one when points were adjusted.'),
    reason: z.string(),
    author: z.string(),
    createdAt: instant,
    undoneAt: instant.nullable().describe('An undone ruling stays on record.'),
  })
  .meta({ id: 'Ruling' });
const adjustment = ruling.extend({ team: z.int(), points: z.number() }).meta({ id: 'AdjustmentRuling' });
const staffVoid = ruling
  .extend({
    team: z.int().nullable().describe('Null stands for every team.'),
    service: z.string().nullable().describe('Null stands for every service.'),
  })
  .meta({ id: 'VoidRuling' });

const staffRuling = ruling
  .omit({ round: true })
  .extend({
    from: z.int(),
    to: z.int(),
    teams: z.array(z.int()).nullable().describe('Null stands for every team.'),
    services: z.array(z.string()).nullable().describe('Null stands for every service.'),
    as: z.enum(ruledStatuses),
    slots: z.int(),
  })
  .meta({ id: 'StaffRuling' });
const changes = z
  .array(z.object({ team: z.int(), before: z.number(), after: z.number() }))
  .describe('The totals that change.');
const effect = z
  .object({
    id: z.int().nullable().describe('Null for a preview.'),
    from: z.int().describe('The first round that it covers.'),
    to: z.int(),
    slots: z.int(),
    changes,
  })
  .meta({ id: 'RulingEffect' });

export type StaffRuling = z.output<typeof staffRuling>;
export type RulingEffect = z.output<typeof effect>;
export type TotalChange = RulingEffect['changes'][number];
export type Ruling = z.output<typeof ruling>;
export type AdjustmentRuling = z.output<typeof adjustment>;
export type VoidRuling = z.output<typeof staffVoid>;

const reason = storableText(1000).refine((text) => text === '' || text.trim() !== '', 'must not be empty');
const teams = z.array(teamNumber).min(1).max(competitionLimits.teams);

export const adjustmentFields = z.strictObject({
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
const adjustmentBody = adjustmentFields
  .extend({
    team: teamNumber.optional(),
    teams: teams
      .refine((numbers) => new Set(numbers).size === numbers.length, 'must not name a team twice')
      .optional()
      .describe('In place of "team". Each gets an adjustment of its own.'),
  })
  .refine(
    (body) => (body.team === undefined) !== (body.teams === undefined),
    'must have either "team" or "teams"',
  );
const roundOrTime = z.union([z.int().min(1).max(1e9), time]);
const rulingBody = z.strictObject({
  from: roundOrTime.describe('The first round, or a time from which on the rounds opened.'),
  to: roundOrTime.describe('The last round, or a time up to which they opened. Only closed rounds count.'),
  teams: teams.nullish().describe('By default, every team.'),
  services: z
    .array(storableText(100))
    .min(1)
    .max(competitionLimits.services)
    .nullish()
    .describe('By default, every service.'),
  as: z.enum(ruledStatuses),
  reason: reason.describe('The teams see it in their statements.'),
  preview: z.boolean().default(false).describe('Only say what would change.'),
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
    summary: 'Adds points to the total of a team or of several, or takes them away.',
    reply: z.union([adjustment, z.object({ adjustments: z.array(adjustment) })]),
  },
  'POST /adjustments/rows': {
    allow: ['staff'],
    body: z.strictObject({
      text: z
        .string()
        .describe(
          "Rows of a team's number or name, points and a reason, as a spreadsheet copies or saves them.",
        ),
      reason: reason.optional().describe('For the rows that give none.'),
      preview: z.boolean().default(false).describe('Only say how the rows were read.'),
    }),
    summary: 'Makes an adjustment for each row of a spreadsheet, or none if any row is wrong.',
    reply: z.object({
      adjustments: z
        .array(adjustment.partial({ id: true, round: true, author: true, createdAt: true, undoneAt: true }))
        .describe('A preview has only each team, its points and the reason.'),
    }),
  },
  'DELETE /adjustments/:id': {
    allow: ['staff'],
    summary: 'Undoes an adjustment.',
    reply: adjustment,
  },
  'GET /rulings': {
    allow: ['staff'],
    summary: 'Every ruling and every void by staff, newest first, with those that were undone.',
    reply: z.object({ rulings: z.array(staffRuling) }),
  },
  'POST /rulings': {
    allow: ['staff'],
    body: rulingBody,
    summary:
      'Rules that the slots of some closed rounds were void, up or down, and says how the totals change.',
    reply: effect,
  },
  'DELETE /rulings/:id': {
    allow: ['staff'],
    summary: 'Undoes a whole ruling.',
    reply: staffRuling.extend({ changes }),
  },
  'POST /competition/reset': {
    allow: ['staff'],
    body: z.strictObject({ confirm: storableText(200).describe("The competition's name.") }),
    summary: 'Keeps a copy of the record, and puts the competition back before round 1, paused.',
    reply: z.object({
      state,
      kept: z.object({ id: z.int(), round: z.int() }),
      restore: z.string().describe('The commands that get the kept record back.'),
      message: z.string(),
    }),
  },
  'GET /voids': {
    allow: ['staff'],
    summary: 'The rulings that void one round, newest first, with those that were undone.',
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
