// Injects, submissions and grades as the routes give them.
import type { InjectEntry } from '@roundcall/core/competition';
import {
  isGivenTo,
  titleOf,
  valueOfGrade,
  worthOf,
  type Decision,
  type Timetable,
} from '@roundcall/core/judging';
import { toPoints } from '@roundcall/core/scoring';
import type { Grade, InjectOutline, Submission } from '@roundcall/routes';
import type { Current } from '../competition/competitions.js';
import { NotFoundError } from '../competition/refused-changes.js';
import type { Sql } from '../database/database.js';
import { isoOf } from './decisions.js';
import { attachmentsOf, type KeptFile } from './files.js';

export interface StoredSubmission extends Omit<Submission, 'late' | 'files'> {
  team: number;
  inject: string;
  files: KeptFile[];
}

export const injectsOf = ({ competition }: Current): InjectEntry[] => competition?.config.injects ?? [];

export function injectOf(current: Current, name: string): InjectEntry {
  const inject = injectsOf(current).find((entry) => entry.name === name);
  if (!inject) throw new NotFoundError('There is no such inject.');
  return inject;
}

/** One refusal for all three reasons, and no suggestion, so that a guess tells a team nothing. */
export function openInjectOf(
  current: Current,
  timetable: Timetable,
  team: number,
  name: string,
): InjectEntry {
  const inject = injectsOf(current).find((entry) => entry.name === name);
  if (inject && isGivenTo(inject, team) && timetable.hasOpened(inject)) return inject;
  throw new NotFoundError(`No inject of that name has opened for team ${team}.`);
}

/** Oldest first, by when their uploads began. `characters` cuts the text of each but a team's last. */
export function readSubmissions(
  sql: Sql,
  { team, inject, id, characters }: { team?: number; inject?: string; id?: number; characters?: number },
): Promise<StoredSubmission[]> {
  return sql.query(
    `SELECT id, team, inject, files, author, ${isoOf('began_at')} AS "beganAt", ${isoOf('created_at')} AS "receivedAt",
       CASE WHEN $4::int IS NULL OR lead(id) OVER (PARTITION BY team, inject ORDER BY began_at, id) IS NULL
         THEN text ELSE left(text, $4) END AS text
     FROM submissions
     WHERE ($1::int IS NULL OR team = $1) AND ($2::text IS NULL OR inject = $2) AND ($3::int IS NULL OR id = $3)
     ORDER BY began_at, id`,
    [team, inject, id, characters],
  );
}

/** The version that counts, for each team and inject. */
export function readLastVersions(
  sql: Sql,
  team?: number,
  inject?: string,
): Promise<{ team: number; inject: string; id: number; beganAt: Date; versions: number }[]> {
  return sql.query(
    `SELECT DISTINCT ON (team, inject) team, inject, id, began_at AS "beganAt",
       count(*) OVER (PARTITION BY team, inject)::int AS versions
     FROM submissions WHERE ($1::int IS NULL OR team = $1) AND ($2::text IS NULL OR inject = $2)
     ORDER BY team, inject, began_at DESC, id DESC`,
    [team, inject],
  );
}

const instantOf = (time: number): string | null =>
  Number.isFinite(time) ? new Date(time).toISOString() : null;

export function outlineOf(inject: InjectEntry, timetable: Timetable, team: number | null): InjectOutline {
  const { due, closes } = timetable.deadlines(inject, team);
  return {
    name: inject.name,
    title: titleOf(inject),
    category: inject.category,
    points: toPoints(worthOf(inject)),
    submit: inject.submit,
    opens: instantOf(timetable.opensAt(inject)),
    due: instantOf(due),
    closes: instantOf(closes),
  };
}

export function submissionOf(
  { team, inject: _, files, ...submission }: StoredSubmission,
  inject: InjectEntry,
  timetable: Timetable,
): Submission {
  return {
    ...submission,
    late: timetable.isLate(inject, team, Date.parse(submission.beganAt)),
    files: attachmentsOf(files, `/teams/${team}/submissions/${submission.id}`),
  };
}

export function gradeOf(decision: Decision<'grade'>, inject: InjectEntry, timetable: Timetable): Grade {
  const { id, author, createdAt, detail } = decision;
  const { late, earned } = valueOfGrade(inject, decision, timetable);
  return {
    id,
    scores: Object.fromEntries(
      Object.entries(detail.scores ?? {}).map(([item, points]) => [item, toPoints(points)]),
    ),
    points: toPoints(earned),
    late,
    comment: detail.comment,
    submission: detail.submission?.id ?? null,
    automatic: detail.automatic,
    author: detail.automatic ? '(answer key)' : author,
    createdAt,
  };
}
