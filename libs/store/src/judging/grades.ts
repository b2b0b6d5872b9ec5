import { InputError, suggest } from '@roundcall/input';
import { entryOf, type InjectEntry } from '@roundcall/core/competition';
import { answersOf, rubricOf } from '@roundcall/core/judging';
import { toHundredths, toPoints } from '@roundcall/core/scoring';
import type { Body, Grade, Reply } from '@roundcall/routes';
import { teamOf, type Competitions } from '../competition/competitions.js';
import { ConflictError } from '../competition/refused-changes.js';
import type { Sql } from '../database/database.js';
import { checkSeen, readHistory, readInForce } from './decisions.js';
import type { Docket } from './docket.js';
import { gradeOf, openInjectOf, readLastVersions } from './inject-views.js';
import { readTimetable } from './timetable.js';

/** In hundredths. An item left out is refused, since a slip would cost the team all of it. */
function readScores(inject: InjectEntry, scores: Record<string, number>): Record<string, number> {
  const rubric = rubricOf(inject);
  const names = rubric.map(({ name }) => name);
  const unknown = Object.keys(scores).find((name) => !names.includes(name));
  if (unknown !== undefined)
    throw new InputError(`The rubric has no item "${unknown.slice(0, 100)}".${suggest(unknown, names)}`);
  return Object.fromEntries(
    rubric.map(({ name, points: most }) => {
      const points = entryOf(scores, name);
      if (points === undefined || points < 0 || points > most || toPoints(toHundredths(points)) !== points)
        throw new InputError(`"${name}" needs a score from 0 to ${most}, with at most two decimals.`);
      return [name, toHundredths(points)];
    }),
  );
}

export class Grades {
  constructor(
    private readonly pool: Sql,
    private readonly competitions: Competitions,
    private readonly docket: Docket,
  ) {}

  give(
    team: number,
    name: string,
    { scores, comment = '', replaces, submission }: Body<'PUT /teams/:team/injects/:inject/grade'>,
    author: string,
  ): Promise<Grade> {
    return this.docket.file(author, async (filing) => {
      const { sql, current } = filing;
      teamOf(current, team);
      const timetable = await readTimetable(sql, current, team);
      const inject = openInjectOf(current, timetable, team, name);
      const read = readScores(inject, scores);
      const [last] = await readLastVersions(sql, team, name);
      if (submission !== undefined && submission !== (last?.id ?? null))
        throw new ConflictError('The team has sent a newer version. Read that one, then save again.');
      const before = (await readInForce(sql, 'grade', { team, subject: name })).on(team, name);
      checkSeen(before?.detail.scores ? before : undefined, replaces);
      const decision = await filing.decide('grade', team, name, {
        scores: read,
        submission: last ? { id: last.id, beganAt: last.beganAt.getTime() } : null,
        automatic: false,
        comment,
      });
      const grade = gradeOf(decision, inject, timetable);
      await filing.publish(
        'inject.grade',
        `Give ${grade.points} points to team ${team} for the inject "${name}".`,
      );
      return grade;
    });
  }

  async history(team: number, name: string): Promise<Reply<'GET /teams/:team/injects/:inject/grades'>> {
    const current = await this.competitions.current();
    const config = teamOf(current, team);
    const timetable = await readTimetable(this.pool, current, team);
    const inject = openInjectOf(current, timetable, team, name);
    const decisions = await readHistory(this.pool, 'grade', { team, subject: name });
    return {
      grades: decisions.map((decision) => gradeOf(decision, inject, timetable)),
      answers: answersOf(inject, config),
    };
  }
}
