// The parts of the competition file that judges score: injects, findings, flags and their weights.
import { z } from 'zod';
import { parseDuration } from '@roundcall/input';
import { competitionLimits, label, points, teamNumber, time } from './fields.js';

export const eventLimits = {
  injects: 500,
  flags: 100,
  /** Characters of an inject, a submission, a report or an announcement. */
  text: 100_000,
  fileBytes: 50 * 2 ** 20,
  files: 20,
  teamBytes: 2 ** 30,
};

const longestSeconds = 30 * 86_400;

/** A time stays text, and a span of play becomes seconds. */
export const moment = z.union([z.number(), z.string()]).transform((value, context) => {
  const seconds = (parseDuration(value) ?? NaN) / 1000;
  if (seconds <= longestSeconds) return seconds;
  const { data } = time.safeParse(value);
  if (data) return data;
  const message = Number.isNaN(seconds)
    ? 'must be how long after the first round opened, such as 90m, or a time with a zone, such as 2027-03-06T09:00:00-05:00'
    : 'must be at most 720h';
  context.issues.push({ code: 'custom', message, input: value });
  return z.NEVER;
});

export const share = z.number().min(0).max(1);

export const longText = z
  .string()
  .max(eventLimits.text)
  .refine((text) => !/[\0\p{Cs}]/u.test(text), 'must not hold a NUL byte or broken Unicode');

export const storedFile = z
  .strictObject({
    name: z.string().min(1).max(255),
    size: z.int().min(0).max(eventLimits.fileBytes),
    sha256: z.string().regex(/^[0-9a-f]{64}$/, 'must be 64 hexadecimal digits'),
    path: z.string().min(1).max(4096).optional(),
  })
  .describe('A file that roundcall has read. A download of the competition writes files this way.');

export const injectSchema = z.strictObject({
  name: label
    .refine((name) => !/[/\\]|^\.+$/.test(name), 'must not hold a slash, or be only dots')
    .describe('It identifies the inject, so a new name starts with no submissions or grades.'),
  title: z.string().min(1).max(200).optional().describe('By default, the name.'),
  text: longText.optional().describe('The task, in Markdown.'),
  textFile: z.string().min(1).max(4096).optional().describe('A Markdown file that holds the task.'),
  files: z
    .array(z.union([z.string().min(1).max(4096), storedFile]))
    .max(eventLimits.files)
    .optional()
    .describe('Files that teams can download.'),
  category: label.default('injects').describe('The column of the scoreboard that it counts in.'),
  teams: z
    .array(teamNumber)
    .max(competitionLimits.teams)
    .optional()
    .describe('The teams that get it. By default, all.'),
  opens: moment.default(0).describe('A time, or how long after the first round opened.'),
  due: moment.optional().describe('Work that begins to arrive after this is late.'),
  closes: moment.optional().describe('No work is taken after this. By default, when it is due.'),
  late: share.default(1).describe('The share of its grade that late work keeps.'),
  submit: z.boolean().default(true).describe('False if it is only graded, as a usability visit is.'),
  points: points.optional().describe('What it is worth, if it has no rubric.'),
  rubric: z
    .array(z.strictObject({ name: label, points }))
    .min(1)
    .max(50)
    .optional()
    .describe('The items that a judge scores.'),
  answers: z
    .array(z.string().trim().min(1).max(1000))
    .min(1)
    .max(100)
    .optional()
    .describe('Texts that get full points at once. They may hold {team} and {info.KEY}.'),
  attempts: z.int().min(1).max(100).optional().describe('How many times a team may submit.'),
});

export const eventKeys = {
  weights: z
    .record(label, z.number().min(0).max(1_000_000))
    .optional()
    .describe('How much "services" and each category of injects count against each other.'),
  injects: z.array(injectSchema).max(eventLimits.injects).optional().describe('Tasks that judges grade.'),
  findings: z
    .strictObject({
      outcomes: z
        .record(label, points)
        .default({})
        .describe('What the red team can achieve, and what each costs the team.'),
      refund: share.optional().describe('The share that a good incident report wins back. By default, 0.5.'),
    })
    .optional(),
  flags: z
    .array(z.strictObject({ name: label, points: points.describe('What its capture costs the team.') }))
    .max(eventLimits.flags)
    .optional()
    .describe('Secrets that staff plant on each team, for the red team to capture.'),
};

/** Seconds of play, or a time. */
export type Moment = z.output<typeof moment>;
export type StoredFile = z.output<typeof storedFile>;
export type InjectEntry = z.output<typeof injectSchema>;
export type InjectDraft = z.input<typeof injectSchema>;
