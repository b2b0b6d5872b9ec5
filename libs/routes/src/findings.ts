import { z } from 'zod';
import { competitionLimits, points, share, time } from '@roundcall/core/competition';
import { instant, oneLine, teamNumber } from './fields.js';
import { defineRoutes, type TypesOf } from './route.js';
import { attachment, comment, decided, namedTeam, prose, replaces } from './uploads.js';

const report = z.object({
  id: z.int(),
  team: z.int(),
  host: z.string().nullable(),
  sourceAddress: z.string().nullable(),
  text: z.string(),
  files: z.array(attachment),
  author: z.string(),
  createdAt: instant,
});

const finding = report
  .extend({
    outcomes: z.array(z.string()),
    flag: z.string().nullable().describe('The name of the flag, if it is a capture.'),
    points: z.number().describe('What its outcomes add up to.'),
    decision: decided.extend({ approve: z.boolean(), points: z.number() }).nullable(),
  })
  .meta({ id: 'Finding' });

const incident = report
  .extend({
    detectedAt: instant.nullable(),
    decision: decided
      .extend({
        finding: z.int().nullable().describe('Null if the report was rejected.'),
        refund: z.number(),
        points: z.number().describe('What it wins back as things stand.'),
      })
      .nullable()
      .describe('Null for a team while grades are withheld.'),
  })
  .meta({ id: 'Incident' });

export type Finding = z.output<typeof finding>;
export type Incident = z.output<typeof incident>;

const account = {
  text: prose,
  host: oneLine(253).optional().describe('The machine that was attacked.'),
  sourceAddress: oneLine(253).optional().describe('Where the attack came from.'),
};
const download = { gives: 'application/octet-stream' };

export const findingRoutes = defineRoutes({
  'GET /targets': {
    allow: ['red', 'judge'],
    summary: "The address of each team's services.",
    reply: z.object({
      teams: z.array(
        namedTeam.extend({
          services: z.array(z.object({ name: z.string(), host: z.string(), port: z.int().nullable() })),
        }),
      ),
    }),
  },
  'GET /findings': {
    allow: ['red', 'judge'],
    summary:
      "The red team's findings with their decisions, newest first, and the outcomes that it may claim.",
    reply: z.object({
      findings: z.array(finding),
      outcomes: z.array(z.object({ name: z.string(), points: z.number() })),
      hasFlags: z.boolean(),
    }),
  },
  'POST /findings': {
    allow: ['red'],
    body: z.strictObject({
      teams: z.array(teamNumber).min(1).max(competitionLimits.teams),
      outcomes: z.array(oneLine(100)).min(1).max(100),
      ...account,
      host: account.host.describe(
        'The machine that was attacked. `{team}` stands for the number of each team.',
      ),
    }),
    files: true,
    summary: 'Files one finding for each team. It costs nothing until a judge approves it.',
    reply: z.object({ findings: z.array(z.object({ id: z.int(), team: z.int() })) }),
  },
  'GET /findings/:id/files/:file': { ...download, allow: ['red', 'judge'], summary: 'A file of a finding.' },
  'POST /findings/:id/decision': {
    allow: ['judge'],
    body: z.strictObject({
      approve: z.boolean(),
      points: points.optional().describe('What it costs. By default, the sum of its outcomes.'),
      comment,
      replaces,
    }),
    summary: 'Approves or rejects a finding. The latest decision stands.',
    reply: finding,
  },
  'GET /flags': {
    allow: ['staff'],
    summary: "Each team's own value of each flag, to plant.",
    reply: z.object({ flags: z.array(z.object({ team: z.int(), name: z.string(), value: z.string() })) }),
  },
  'GET /flags.csv': { allow: ['staff'], gives: 'text/csv', summary: 'The flags to plant, as CSV.' },
  'GET /flags/captures': {
    allow: ['red', 'judge'],
    summary: 'The findings that captured flags made, newest first.',
    reply: z.object({ captures: z.array(finding) }),
  },
  'POST /flags/captures': {
    allow: ['red'],
    body: z.strictObject({ value: z.string().max(1000) }),
    summary: 'Turns a flag into an approved finding. 404 for a wrong value, and 409 for one captured before.',
    reply: finding,
  },
  'GET /incidents': {
    allow: ['judge'],
    summary: 'Every incident report, newest first, and the usual refund.',
    reply: z.object({ incidents: z.array(incident), refund: z.number() }),
  },
  'GET /teams/:team/incidents': {
    allow: ['team', 'judge'],
    summary: "A team's incident reports, newest first.",
    reply: z.object({ incidents: z.array(incident) }),
  },
  'POST /teams/:team/incidents': {
    allow: ['team'],
    body: z.strictObject({ ...account, detectedAt: time.optional() }),
    files: true,
    summary: 'Reports an attack.',
    reply: incident,
  },
  'GET /teams/:team/incidents/:id/files/:file': {
    ...download,
    allow: ['team', 'judge'],
    summary: 'A file of an incident report.',
  },
  'POST /incidents/:id/decision': {
    allow: ['judge'],
    body: z.strictObject({
      finding: z.int().min(0).max(1e9).nullable().describe('The finding that it describes. Null rejects it.'),
      refund: share.optional().describe("The share of the cost to give back. By default, the file's."),
      comment,
      replaces,
    }),
    summary: 'Matches a report to a finding, or rejects it. The latest decision stands.',
    reply: incident,
  },
});

export type FindingRoutes = TypesOf<typeof findingRoutes>;
