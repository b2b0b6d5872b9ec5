import { z } from 'zod';
import { instant, pageSize, wholeNumber } from './fields.js';
import { defineRoutes, type TypesOf } from './route.js';
import { boardSettings, state } from './boards.js';

const version = z.int().nullable().describe('Null until a competition is applied.');
const changes = z.array(z.string()).describe('A sentence for each change. None holds a password.');
const problems = z.array(z.object({ line: z.int(), path: z.string(), message: z.string() }));

const overview = z
  .object({
    name: z.string(),
    state,
    round: z.int().describe('The last closed round.'),
    version,
    board: boardSettings,
    teams: z.array(z.object({ number: z.int(), name: z.string(), enabled: z.boolean() })),
    services: z.array(
      z.object({
        name: z.string(),
        type: z.string(),
        host: z.string(),
        points: z.number(),
        enabled: z.boolean(),
      }),
    ),
  })
  .meta({ id: 'Overview' });

const preview = z.object({ errors: problems, warnings: problems, changes }).meta({ id: 'Preview' });

const auditEntry = z
  .object({
    id: z.int(),
    at: instant,
    author: z.string(),
    action: z.string().describe('Such as `adjustment.add`.'),
    detail: z.string().describe('One or more lines. It never holds a password.'),
  })
  .meta({ id: 'AuditEntry' });

export type Overview = z.output<typeof overview>;
export type Preview = z.output<typeof preview>;
export type AuditEntry = z.output<typeof auditEntry>;

const move = { allow: ['staff'], reply: z.object({ state }) } as const;
const toggle = {
  allow: ['staff'],
  body: z.strictObject({ enabled: z.boolean() }),
  reply: z.object({ changes }),
} as const;
const edit = z.strictObject({
  yaml: z.string().describe('The whole competition file.'),
  version: z
    .int()
    .nullable()
    .optional()
    .describe('The version that was edited, so that no other edit is lost.'),
});

const entry = z.record(z.string(), z.unknown()).describe('A team or a service, with the keys of the file.');
const jsonSchema = z.record(z.string(), z.unknown());
const entryChange = {
  allow: ['staff'],
  reply: z.object({ changes, warnings: z.array(z.string()) }),
} as const;

export const competitionRoutes = defineRoutes({
  'GET /competition': {
    allow: ['staff'],
    summary: 'The state, the teams and the services.',
    reply: overview,
  },
  'POST /competition/start': {
    ...move,
    summary: 'Starts now, even before rounds.start or after staff ended it.',
  },
  'POST /competition/pause': { ...move, summary: 'Opens no more rounds. A round in progress is finished.' },
  'POST /competition/resume': { ...move, summary: 'Opens rounds again.' },
  'POST /competition/end': { ...move, summary: 'Ends the competition. A round in progress is finished.' },
  'PATCH /teams/:team': { ...toggle, summary: 'Enables or disables a team from the next round.' },
  'PATCH /services/:service': { ...toggle, summary: 'Enables or disables a service from the next round.' },

  'GET /competition/config': {
    allow: ['staff'],
    summary: 'The competition as YAML to edit, and its version.',
    reply: z.object({ yaml: z.string(), version }),
  },
  'GET /competition/config.yaml': {
    allow: ['staff'],
    gives: 'application/yaml',
    summary: 'The competition as a file, with its passwords.',
  },
  'POST /competition/preview': {
    allow: ['staff'],
    body: edit,
    summary: 'Validates an edit, and says what it would change.',
    reply: preview,
  },
  'PUT /competition/config': {
    allow: ['staff'],
    body: edit,
    summary: 'Applies an edit from the next round.',
    reply: preview.extend({ version }),
  },

  'GET /competition/forms': {
    allow: ['staff'],
    summary: "The JSON Schemas of a team, a service and each type's options, to make forms from.",
    reply: z.object({
      team: jsonSchema,
      service: jsonSchema,
      types: z.array(z.object({ name: z.string(), needsCredentials: z.boolean(), options: jsonSchema })),
      pools: z.array(z.string()),
    }),
  },
  'POST /competition/entries/:list': {
    ...entryChange,
    body: z.strictObject({ entry }),
    summary: 'Adds an entry to `teams` or `services`.',
  },
  'GET /competition/entries/:list/:id': {
    allow: ['staff'],
    summary: 'A team by its number, or a service by its name, with its passwords.',
    reply: z.object({ entry }),
  },
  'PUT /competition/entries/:list/:id': {
    ...entryChange,
    body: z.strictObject({
      entry,
      was: entry.optional().describe('The entry as it was read, so that no other edit to it is lost.'),
    }),
    summary: 'Replaces a team or a service from the next round.',
  },
  'DELETE /competition/entries/:list/:id': {
    ...entryChange,
    summary: 'Retires a team or a service. Its results stay.',
  },

  'GET /audit': {
    allow: ['staff'],
    query: z.object({
      before: wholeNumber.optional().describe('Only entries with a lower id.'),
      limit: pageSize(100, 1000),
    }),
    summary: 'Who changed what, newest first.',
    reply: z.object({ entries: z.array(auditEntry) }),
  },
});

export type CompetitionRoutes = TypesOf<typeof competitionRoutes>;
