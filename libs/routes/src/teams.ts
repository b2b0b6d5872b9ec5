import { z } from 'zod';
import { passwordListLimits } from '@roundcall/core/pools';
import { storableText } from './fields.js';
import { result, status } from './result.js';
import { defineRoutes, type TypesOf } from './route.js';

const teamService = z
  .object({
    name: z.string(),
    type: z.string(),
    host: z.string(),
    port: z.int().nullable().describe("Null for the protocol's usual port."),
    enabled: z.boolean().describe('False if a round that opened now would leave it out.'),
    worth: z.number().describe('What a pass earns.'),
    points: z.number(),
    penalties: z.number(),
    uptime: z.number(),
    sla: z
      .object({ threshold: z.int(), penalty: z.number(), streak: z.int() })
      .nullable()
      .describe('`streak` consecutive down results so far, of the `threshold` that costs `penalty`.'),
    pool: z.string().nullable().describe('The pool that its login comes from.'),
    last: result.nullable().describe('Its newest result among the last 30 closed rounds.'),
    recent: z
      .array(z.object({ round: z.int(), status }))
      .describe('Its results in those rounds, oldest first.'),
  })
  .meta({ id: 'TeamService' });

const teamPool = z
  .object({
    name: z.string(),
    services: z.array(z.string()).describe('The services that sign in with it.'),
    users: z
      .array(z.object({ username: z.string(), changed: z.boolean() }))
      .describe('Passwords are never shown. `changed` says that the team has submitted one.'),
  })
  .meta({ id: 'TeamPool' });

const infoField = z
  .object({
    key: z.string(),
    value: z.string().describe('Empty for a key whose name says that it is a password.'),
    secret: z.boolean(),
    choices: z.array(z.string()).nullable().describe('Set when only these values are allowed.'),
  })
  .meta({ id: 'InfoField' });

/** A team's own figures. They are live during a freeze, so they hold no rank. */
const teamView = z
  .object({
    number: z.int(),
    name: z.string(),
    enabled: z.boolean(),
    round: z.int().describe('The last closed round.'),
    points: z.number(),
    penalties: z.number(),
    categories: z.record(z.string(), z.number()).describe('Points from outside the service checks.'),
    total: z.number(),
    adjustments: z.array(z.object({ id: z.int(), round: z.int(), points: z.number(), reason: z.string() })),
    services: z.array(teamService),
    retired: z
      .array(
        teamService
          .pick({ name: true, points: true, penalties: true, uptime: true })
          .extend({ lastRound: z.int() }),
      )
      .describe('Services that the team no longer has. What they earned still counts.'),
    pools: z.array(teamPool),
    info: z.array(infoField).describe('The info keys that the team may change.'),
  })
  .meta({ id: 'TeamView' });

export type TeamService = z.output<typeof teamService>;
export type TeamPool = z.output<typeof teamPool>;
export type InfoField = z.output<typeof infoField>;
export type TeamView = z.output<typeof teamView>;

const fromRound = z.int().describe('The first round to use the change.');

export const teamRoutes = defineRoutes({
  'GET /teams/:team': {
    allow: ['team'],
    summary: "A team's services with their errors, its pools and its editable info.",
    reply: teamView,
  },
  'PUT /teams/:team/pools/:pool': {
    allow: ['team'],
    body: z
      .array(z.object({ username: z.string().min(1), password: z.string().min(1) }))
      .max(passwordListLimits.rows),
    alsoTakes: 'text/csv',
    summary: 'Submits changed passwords. Users who are not listed keep theirs.',
    reply: z.object({
      changed: z.int(),
      usernames: z.array(z.string()),
      fromRound,
      warnings: z.array(z.string()).optional(),
    }),
  },
  'PATCH /teams/:team/info': {
    allow: ['team'],
    body: z.record(z.string(), z.string().nullable()),
    summary: "Changes editable info keys. Null restores the competition file's value.",
    reply: z.object({ info: z.array(infoField), fromRound }),
  },
  'GET /teams/:team/checks': {
    allow: ['team'],
    summary: 'Whether the team may test its own services, and how often.',
    reply: z.object({ everySeconds: z.number().nullable().describe('Null if the file has no `selfTest`.') }),
  },
  'POST /teams/:team/checks': {
    allow: ['team'],
    body: z.strictObject({ service: storableText(100) }),
    summary:
      "Checks one of the team's services now, unscored. A team gets one for each service in `selfTest`.",
    reply: z.object({ result }),
  },
});

export type TeamRoutes = TypesOf<typeof teamRoutes>;
