import type { RouteRule } from './route.js';

export const judgingExports = ['grades', 'submissions', 'findings', 'incidents', 'announcements'] as const;
export type JudgingExport = (typeof judgingExports)[number];

/** Each of them is at `/export/<name>.csv` and `.json`. */
export const judgingExportRules = {
  csv: { allow: ['staff'], gives: 'text/csv', summary: "A part of the judges' record as CSV, oldest first." },
  json: { allow: ['staff'], summary: "A part of the judges' record as JSON, oldest first." },
} satisfies Record<string, RouteRule>;
