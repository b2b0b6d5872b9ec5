import { z, type ZodType } from 'zod';
import { lineKinds, type StatementLine } from '@roundcall/core/scoring';
import { standingsReply } from './boards.js';
import { pageSize } from './fields.js';
import { result, status } from './result.js';
import { defineRoutes, type TypesOf } from './route.js';

const line: ZodType<StatementLine> = z
  .object({
    kind: z.enum(lineKinds),
    points: z.number(),
    text: z.string(),
    service: z.string().optional(),
    status: status.optional(),
    category: z.string().optional(),
    from: z.int().optional(),
    to: z.int().optional(),
  })
  .meta({ id: 'StatementLine' });
const statement = z
  .object({
    total: z.number().describe('The sum of the lines of every page.'),
    round: z.int().describe('The last round that it covers.'),
    lines: z.array(line),
    next: z.string().nullable().describe('Pass it as "after" for the next page.'),
  })
  .meta({ id: 'Statement' });

const compared = z.object({ name: z.string(), points: z.number(), median: z.number() });
const scorecard = z
  .object({
    competition: z.string(),
    number: z.int(),
    name: z.string(),
    rank: z.int(),
    teams: z.int().describe('How many were ranked.'),
    total: compared.omit({ name: true }),
    categories: z.array(compared).describe('The parts of the total.'),
    services: z
      .array(compared.extend({ uptime: z.number(), retired: z.boolean() }))
      .describe('Points less penalties, beside the median of the teams that had the service.'),
  })
  .meta({ id: 'Scorecard' });

export type Statement = z.output<typeof statement>;
export type Scorecard = z.output<typeof scorecard>;

export const statementRoutes = defineRoutes({
  'GET /teams/:team/statement': {
    allow: ['team'],
    query: z.object({
      after: z
        .string()
        .regex(/^\d{1,9}:\d{1,9}$/, 'must be the "next" of an earlier reply')
        .optional()
        .describe('The "next" of the page before.'),
      limit: pageSize(5000, 50_000),
    }),
    summary: "Every point of a team's total, in lines that add up to it.",
    reply: statement,
  },
  'GET /teams/:team/statement.csv': {
    allow: ['team'],
    gives: 'text/csv',
    summary: "A team's whole statement as CSV.",
  },
  'GET /teams/:team/scorecard': {
    allow: ['team'],
    summary:
      "A team's rank and points beside the field's medians. The team gets it once the final board is public.",
    reply: scorecard,
  },
  'GET /export/standings.csv': { allow: ['staff'], gives: 'text/csv', summary: 'The live standings as CSV.' },
  'GET /export/standings.json': {
    allow: ['staff'],
    summary: 'The live standings as JSON.',
    reply: standingsReply,
  },
  'GET /export/results.csv': {
    allow: ['staff'],
    gives: 'text/csv',
    summary: 'The results of every closed round as CSV.',
  },
  'GET /export/results.json': {
    allow: ['staff'],
    summary: 'The results of every closed round as JSON.',
    reply: z.object({
      results: z.array(
        result.and(
          z.object({
            teamName: z.string(),
            originalStatus: status,
            penalty: z.number(),
            reason: z.string().nullable(),
          }),
        ),
      ),
    }),
  },
});

export type StatementRoutes = TypesOf<typeof statementRoutes>;
