import { z, type ZodType } from 'zod';
import type { Clock, State } from '@roundcall/core/rounds';
import type { BoardTeam, History, Scoreboard } from '@roundcall/core/scoring';
import { instant } from './fields.js';
import { status } from './result.js';
import { defineRoutes, type TypesOf } from './route.js';

export const state: ZodType<State> = z.enum(['waiting', 'running', 'paused', 'ended']).meta({ id: 'State' });

export const boardSettings = z
  .strictObject({
    frozen: z
      .boolean()
      .describe('The public routes keep showing the scores of the moment of the freeze, whoever asks.'),
    hideNames: z.boolean().describe('The public routes call each team "Team <number>".'),
    private: z.boolean().describe('The public routes answer 401 to anyone who is not signed in.'),
    grades: z.boolean().describe('Grades and findings count in what the public, blue and red can read.'),
  })
  .meta({ id: 'BoardSettings' });

const services = z.array(
  z.object({
    name: z.string(),
    status: status.nullable().describe('Null if the last closed round had no slot for it.'),
    uptime: z.number(),
  }),
);
const categories = z.record(z.string(), z.number()).describe('Points from outside the service checks.');
const boardTeam: ZodType<BoardTeam> = z
  .object({
    number: z.int(),
    name: z.string(),
    shortName: z.string().optional(),
    rank: z.int(),
    points: z.number(),
    penalties: z.number(),
    adjustments: z.number(),
    categories,
    total: z.number(),
    services,
  })
  .meta({ id: 'BoardTeam' });
const heading = {
  round: z.int().describe('The last closed round.'),
  services: z.array(z.string()).describe("Every service's name, in the file's order."),
};
const standings = z.object({
  name: z.string(),
  state,
  ...heading,
  teams: z.array(boardTeam),
}) satisfies ZodType<Scoreboard>;
const scoreboard = standings
  .extend({
    frozen: z.boolean(),
    provisional: z
      .literal(true)
      .optional()
      .describe('The competition has ended, but a freeze or withheld grades hold the results back.'),
  })
  .meta({ id: 'Scoreboard' });
const statuses = z
  .object({
    ...heading,
    teams: z.array(
      z.object({ number: z.int(), name: z.string(), shortName: z.string().optional(), services }),
    ),
  })
  .meta({ id: 'Statuses' });
const history: ZodType<History> = z
  .object({
    rounds: z.array(z.int()),
    teams: z.array(z.object({ number: z.int(), totals: z.array(z.number()) })),
  })
  .meta({ id: 'History' });
const clock: ZodType<Clock> = z
  .object({
    state,
    openRound: z.int().nullable(),
    intervalMs: z.number(),
    nextRoundInMs: z.number().nullable(),
    endsInMs: z.number().nullable(),
    resumesAt: instant
      .nullable()
      .describe('Set if the next round waits for the start, or for the end of a break.'),
    phase: z.object({ name: z.string(), multiplier: z.number() }).nullable(),
  })
  .meta({ id: 'Clock' });

const boardEvent = z.object({ round: heading.round, state }).meta({ id: 'BoardEvent' });

export { standings as standingsReply };
export type BoardSettings = z.output<typeof boardSettings>;
export type PublicScoreboard = z.output<typeof scoreboard>;
export type Statuses = z.output<typeof statuses>;
export type BoardEvent = z.output<typeof boardEvent>;

export const boardRoutes = defineRoutes({
  'GET /scoreboard': {
    allow: 'anyone',
    summary: 'The ranking, and the status and uptime of each service.',
    reply: scoreboard,
  },
  'GET /scoreboard/history': {
    allow: 'anyone',
    summary: "Each team's total after up to 100 evenly spread rounds.",
    reply: history,
  },
  'GET /clock': {
    allow: 'anyone',
    summary: 'The time until the next round and until the end.',
    reply: clock,
  },
  'GET /stream': {
    allow: 'anyone',
    gives: 'text/event-stream',
    summary:
      'Server-sent events: a plain one when a round closes, and "change" for other changes. "news" has no fields.',
    reply: boardEvent,
  },
  'GET /live/scoreboard': {
    allow: ['judge'],
    summary: 'The scoreboard with every grade, no freeze and no hidden names.',
    reply: scoreboard,
  },
  'GET /live/history': {
    allow: ['judge'],
    summary: "The chart's totals with every grade and no freeze.",
    reply: history,
  },
  'GET /live/statuses': {
    allow: ['judge', 'red'],
    summary: 'The present status of every service, with no points or errors.',
    reply: statuses,
  },
  'GET /live/stream': {
    allow: ['judge', 'blue', 'red'],
    gives: 'text/event-stream',
    summary: 'The event stream with no freeze.',
    reply: boardEvent,
  },
  'GET /board': {
    allow: ['judge'],
    summary: 'Whether the public board is frozen, hides names, is private or counts grades.',
    reply: boardSettings,
  },
  'PATCH /board': {
    allow: ['staff'],
    body: boardSettings.partial(),
    summary: 'Freezes the public board, hides names, makes it private, or releases the grades.',
    reply: boardSettings,
  },
});

export type BoardRoutes = TypesOf<typeof boardRoutes>;
