import { z } from 'zod';
import { injectSchema, longText, moment, storedFile } from '@roundcall/core/competition';
import { instant } from './fields.js';
import { defineRoutes, type TypesOf } from './route.js';
import { attachment, comment, decided, namedTeam, replaces } from './uploads.js';

const submission = z
  .object({
    id: z.int(),
    late: z.boolean(),
    text: z.string(),
    files: z.array(attachment),
    author: z.string(),
    beganAt: instant.describe('When the upload began, which is the time that counts.'),
    receivedAt: instant,
  })
  .meta({ id: 'Submission' });

const grade = decided
  .extend({
    scores: z.record(z.string(), z.number()),
    points: z.number().describe('The sum, less what lateness costs, and before any weight.'),
    late: z.boolean(),
    submission: z.int().nullable().describe('The id of the version that was graded.'),
    automatic: z.boolean(),
  })
  .meta({ id: 'Grade' });

const outline = z.object({
  name: z.string(),
  title: z.string(),
  category: z.string(),
  points: z.number(),
  submit: z.boolean(),
  opens: instant.nullable(),
  due: instant.nullable().describe('Null if it has none, or play has not begun. A pause moves it.'),
  closes: instant.nullable(),
});

const teamInject = outline
  .extend({
    text: z.string().describe('Markdown.'),
    files: z.array(attachment),
    rubric: z.array(z.object({ name: z.string(), points: z.number() })),
    late: z.number().describe('The share that late work keeps.'),
    attempts: z.int().nullable(),
    dueInMs: z.number().nullable().describe('Negative once it has passed.'),
    closesInMs: z.number().nullable(),
    held: z.boolean().describe('The countdown stands still, for a pause.'),
    extension: z.number().describe('The seconds that staff have added for this team.'),
    submissions: z.array(submission).describe('Oldest first. The last one counts.'),
    grade: grade.nullable().describe('Null for a team while grades are withheld.'),
  })
  .meta({ id: 'TeamInject' });

const progress = outline.extend({
  opened: z.boolean(),
  teams: z.array(z.int()),
  submitted: z.array(z.int()),
  graded: z.array(z.int()).describe('Leaves out a team that has sent a newer version since its grade.'),
});

export type Submission = z.output<typeof submission>;
export type Grade = z.output<typeof grade>;
export type InjectOutline = z.output<typeof outline>;
export type TeamInject = z.output<typeof teamInject>;
export type InjectProgress = z.output<typeof progress>;

const written = injectSchema
  .omit({ textFile: true })
  .extend({ files: z.array(storedFile).max(20).optional() });
// `moment` transforms what it reads, so it cannot describe a reply.
const storedMoment = z.union([z.number(), z.string()]).describe('Seconds of play, or a time.');
const entry = injectSchema.extend({
  opens: storedMoment,
  due: storedMoment.optional(),
  closes: storedMoment.optional(),
});
const changes = z.object({ changes: z.array(z.string()) });
const download = { gives: 'application/octet-stream' };

export const injectRoutes = defineRoutes({
  'GET /teams/:team/injects': {
    allow: ['team', 'judge'],
    summary: "A team's injects that have opened. Of earlier versions, it gives the first 2,000 characters.",
    reply: z.object({ injects: z.array(teamInject) }),
  },
  'GET /teams/:team/injects/:inject': {
    allow: ['team', 'judge'],
    summary: 'One inject of a team, with every version whole.',
    reply: teamInject,
  },
  'POST /teams/:team/injects/:inject/submissions': {
    allow: ['team'],
    body: z.strictObject({ text: longText.default('') }),
    files: true,
    summary: 'Submits text and files, and gives a receipt. 409 once the inject has closed.',
    reply: submission,
  },
  'GET /teams/:team/submissions/:id/files/:file': {
    ...download,
    allow: ['team', 'judge'],
    summary: 'A file of a submission.',
  },
  'GET /teams/:team/injects/:inject/grades': {
    allow: ['judge'],
    summary:
      'Every grade that a team got for an inject, newest first, and the answers that are right for it.',
    reply: z.object({ grades: z.array(grade), answers: z.array(z.string()) }),
  },
  'PUT /teams/:team/injects/:inject/grade': {
    allow: ['judge'],
    body: z.strictObject({
      scores: z.record(z.string(), z.number()).describe('Points for every item of the rubric.'),
      comment,
      replaces,
      submission: z
        .int()
        .nullable()
        .optional()
        .describe('The id of the version that you read. If the team has sent a newer one, the reply is 409.'),
    }),
    summary: "Grades a team's last submission. It needs none.",
    reply: grade,
  },
  'PUT /teams/:team/injects/:inject/extension': {
    allow: ['staff'],
    body: z.strictObject({
      by: moment
        .refine((span) => typeof span === 'number', 'must be a duration such as 10m')
        .describe('Such as 10m. It replaces any earlier extension, and 0 takes that away.'),
    }),
    summary: 'Gives one team more time. Work that was late only without it is late no longer.',
    reply: teamInject,
  },
  'GET /injects': {
    allow: ['judge'],
    summary: 'Every inject, with who has submitted and who is graded.',
    reply: z.object({
      injects: z.array(progress),
      teams: z.array(namedTeam),
      played: z.number().describe('The seconds of play so far, without pauses and breaks.'),
    }),
  },
  'GET /injects/:inject/submissions.zip': {
    allow: ['judge'],
    gives: 'application/zip',
    summary: 'Every submission to an inject, in a folder for each team.',
  },
  'GET /injects/:inject/files/:file': {
    ...download,
    allow: ['blue', 'judge'],
    summary: 'A file of an inject. A team gets it once the inject has opened for it.',
  },
  'GET /injects/:inject': {
    allow: ['judge'],
    summary: 'An inject as the competition file has it.',
    reply: z.object({
      inject: entry,
      files: z.array(attachment),
    }),
  },
  'POST /inject-files': {
    allow: ['staff'],
    body: z.strictObject({}),
    files: true,
    summary: "Stores files, and gives what to put in an inject's `files`.",
    reply: z.object({ files: z.array(storedFile) }),
  },
  'POST /injects': {
    allow: ['staff'],
    body: written,
    summary: 'Adds an inject to the competition. It takes the keys that the file takes.',
    reply: changes,
  },
  'PUT /injects/:inject': {
    allow: ['staff'],
    body: written.omit({ name: true }),
    summary: 'Replaces an inject. Its submissions and grades stay.',
    reply: changes,
  },
  'DELETE /injects/:inject': {
    allow: ['staff'],
    summary: 'Takes an inject out of the competition. Its grades stay on record, but no longer count.',
    reply: changes,
  },
  'POST /injects/:inject/open': {
    allow: ['staff'],
    summary: 'Opens an inject now. Its deadlines stay as they are.',
    reply: outline,
  },
});

export type InjectRoutes = TypesOf<typeof injectRoutes>;
