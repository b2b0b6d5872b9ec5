import { z } from 'zod';
import { voidCauses } from '@roundcall/core';
import { instant, pageSize, storableText, teamNumber, wholeNumber } from './fields.js';
import { result, status } from './result.js';
import { defineRoutes, type TypesOf } from './route.js';

const slotCounts = z
  .object({ queued: z.int(), running: z.int(), judged: z.int() })
  .meta({ id: 'SlotCounts' });
const roundProgress = slotCounts
  .extend({
    number: z.int(),
    open: z.boolean(),
    remainingMs: z.number().describe("Until an open round's deadline."),
    services: z.array(slotCounts.extend({ name: z.string() })),
  })
  .meta({ id: 'RoundProgress' });

const worker = z
  .object({
    name: z.string(),
    state: z.enum(['ready', 'cut_off', 'stopping']).describe('`cut_off` reaches no canary, or no team.'),
    concurrency: z.int(),
    jobs: z.int(),
    checks: z.int().describe('How many it has judged since it started.'),
    running: z.int().describe('How many checks it has in progress.'),
    silentMs: z.number(),
  })
  .meta({ id: 'WorkerView' });

const rounds = z.object({ from: z.int(), to: z.int() });
const warning = z
  .object({
    kind: z.enum(['no worker', 'worker cut off', 'mass outage', 'service down', 'service void', 'lone void']),
    service: z.string().nullable().describe('The service that it is about, if any.'),
    team: z.int().optional(),
    worker: z.string().optional(),
    message: z.string(),
    rounds: rounds.optional().describe('The rounds that a ruling could put right.'),
  })
  .meta({ id: 'Warning' });
const watch = z
  .object({
    round: roundProgress.nullable().describe('The open round, or else the last closed one.'),
    workers: z.array(worker),
    warnings: z.array(warning),
    outage: rounds
      .nullable()
      .describe('Recent rounds in which most services failed for most teams, and that await a ruling.'),
  })
  .meta({ id: 'Watch' });
const roundSummary = z
  .object({
    number: z.int(),
    openedAt: instant,
    closedAt: instant.nullable(),
    up: z.int(),
    partial: z.int(),
    down: z.int(),
    void: z.int(),
  })
  .meta({ id: 'RoundSummary' });
const cause = z.enum([...voidCauses, 'staff']);
const voidSlot = z
  .object({
    round: z.int(),
    team: z.int(),
    service: z.string(),
    cause,
    reason: z.string().describe("The engine's error, or the staff's reason."),
    points: z.number().nullable().describe('What the slot earned. Null while its round is open.'),
  })
  .meta({ id: 'VoidSlot' });
const resultDetail = z
  .object({
    result,
    original: z.object({ status, points: z.number() }).describe('What the check itself reported.'),
    cause: cause.nullable(),
    attempts: z.int(),
    penalty: z.number().describe('The SLA penalty that fell in this slot.'),
    ruling: z
      .object({ id: z.int(), reason: z.string() })
      .nullable()
      .describe('The ruling that set its status.'),
  })
  .meta({ id: 'ResultDetail' });

export type SlotCounts = z.output<typeof slotCounts>;
export type RoundProgress = z.output<typeof roundProgress>;
export type WorkerView = z.output<typeof worker>;
export type Warning = z.output<typeof warning>;
export type Watch = z.output<typeof watch>;
export type RoundSummary = z.output<typeof roundSummary>;
export type VoidSlot = z.output<typeof voidSlot>;
export type ResultDetail = z.output<typeof resultDetail>;

export const watchRoutes = defineRoutes({
  'GET /watch': {
    allow: ['staff'],
    summary: 'The round in progress, the workers, and warnings about the set-up.',
    reply: watch,
  },
  'GET /rounds': {
    allow: ['staff'],
    query: z.object({
      before: wholeNumber.optional().describe('Only rounds with a lower number.'),
      limit: pageSize(50, 500),
    }),
    summary: 'Rounds with their counts by status, newest first.',
    reply: z.object({ rounds: z.array(roundSummary) }),
  },
  'GET /rounds/:round/results/:team/:service': {
    allow: ['staff'],
    summary: 'One result, with what the check reported before any ruling.',
    reply: resultDetail,
  },
  'GET /void-slots': {
    allow: ['staff'],
    query: z.object({
      after: storableText(130)
        .regex(/^\d{1,9}:\d{1,9}:/, 'must be the "next" of an earlier reply')
        .transform((text) => {
          const [round, team, ...service] = text.split(':');
          return { round: Number(round), team: Number(team), service: service.join(':') };
        })
        .optional()
        .describe('The "next" of the page before.'),
      limit: pageSize(100, 5000),
    }),
    summary: 'Every void slot with its cause, newest first.',
    reply: z.object({ slots: z.array(voidSlot), next: z.string().nullable() }),
  },
  'POST /checks': {
    allow: ['staff'],
    body: z.strictObject({ team: teamNumber, service: storableText(100) }),
    summary: 'Has a worker run one check now. It is not scored.',
    reply: z.object({ result }),
  },
});

export type WatchRoutes = TypesOf<typeof watchRoutes>;
