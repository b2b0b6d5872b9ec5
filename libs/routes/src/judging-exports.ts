import { z, type ZodType } from 'zod';
import { instant } from './fields.js';
import { defineRoutes, type RouteRule, type TypesOf } from './route.js';
import { attachment } from './uploads.js';

export const judgingExports = ['grades', 'submissions', 'findings', 'incidents', 'announcements'] as const;
export type JudgingExport = (typeof judgingExports)[number];

const row = z.object({ id: z.int(), author: z.string(), createdAt: instant });
const sent = row.extend({ team: z.int(), text: z.string(), files: z.array(attachment.omit({ url: true })) });
const report = sent.extend({
  host: z.string().nullable(),
  sourceAddress: z.string().nullable(),
  comment: z.string().nullable(),
  decidedBy: z.string().nullable().describe("Null, like the decision's other fields, until a judge decides."),
});

const grade = row.extend({
  team: z.int(),
  inject: z.string(),
  submission: z.int().nullable(),
  points: z.number().nullable(),
  scores: z
    .record(z.string(), z.number())
    .nullable()
    .describe('Null where a wrong answer took back an automatic grade.'),
  comment: z.string(),
  automatic: z.boolean(),
  latest: z.boolean().describe("No later grade of this team's inject replaces it."),
});
const submission = sent.extend({ inject: z.string(), beganAt: instant });
const finding = report.extend({
  outcomes: z.array(z.string()),
  flag: z.string().nullable(),
  approved: z.boolean().nullable(),
  points: z.number().nullable(),
});
const incident = report.extend({
  detectedAt: instant.nullable(),
  finding: z.int().nullable(),
  refund: z.number().nullable(),
});
const announcement = row.extend({
  title: z.string(),
  text: z.string(),
  audience: z.union([z.string(), z.array(z.int())]),
  pinned: z.boolean(),
  at: instant,
  withdrawnBy: z.string().nullable(),
});

const csv = (what: string): RouteRule => ({
  allow: ['staff'],
  gives: 'text/csv',
  summary: `Every ${what} as CSV, oldest first.`,
});
const json = <Shape extends z.ZodRawShape>(
  what: string,
  shape: Shape,
): RouteRule & { reply: ZodType<z.output<z.ZodObject<Shape>>> } => ({
  allow: ['staff'],
  summary: `Every ${what} as JSON, oldest first.`,
  reply: z.object(shape),
});

export const judgingExportRoutes = defineRoutes({
  'GET /export/grades.csv': csv('grade'),
  'GET /export/grades.json': json('grade', { grades: z.array(grade) }),
  'GET /export/submissions.csv': csv('submission'),
  'GET /export/submissions.json': json('submission', { submissions: z.array(submission) }),
  'GET /export/findings.csv': csv('finding'),
  'GET /export/findings.json': json('finding', { findings: z.array(finding) }),
  'GET /export/incidents.csv': csv('incident report'),
  'GET /export/incidents.json': json('incident report', { incidents: z.array(incident) }),
  'GET /export/announcements.csv': csv('announcement'),
  'GET /export/announcements.json': json('announcement', { announcements: z.array(announcement) }),
});

export type JudgingExportRoutes = TypesOf<typeof judgingExportRoutes>;

/** Each of them is at `/export/<name>.csv` and `.json`. */
export const judgingExportRules = {
  csv: { allow: ['staff'], gives: 'text/csv', summary: "A part of the judges' record as CSV, oldest first." },
  json: { allow: ['staff'], summary: "A part of the judges' record as JSON, oldest first." },
} satisfies Record<string, RouteRule>;
