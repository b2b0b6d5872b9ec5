import type { InjectEntry } from '@roundcall/core/competition';
import { filesOf, isGivenTo, playedMs, rubricOf, titleOf } from '@roundcall/core/judging';
import type { Attachment, InjectOutline, Reply, TeamInject } from '@roundcall/routes';
import { teamOf, type Competitions } from '../competition/competitions.js';
import { ConflictError, NotFoundError } from '../competition/refused-changes.js';
import type { Sql } from '../database/database.js';
import { readInForce } from './decisions.js';
import type { Docket } from './docket.js';
import { attachmentsOf, type Files, type KeptFile } from './files.js';
import {
  gradeOf,
  injectOf,
  injectsOf,
  openInjectOf,
  outlineOf,
  readLastVersions,
  readSubmissions,
  submissionOf,
} from './inject-views.js';
import { readersOfTeams } from './news.js';
import { readTimetable } from './timetable.js';

const listedCharacters = 2000;

const attachmentsOfInject = (inject: InjectEntry): Attachment[] =>
  attachmentsOf(filesOf(inject), `/injects/${encodeURIComponent(inject.name)}`);

/** Who sees which inject, and when. */
export class Injects {
  constructor(
    private readonly pool: Sql,
    private readonly competitions: Competitions,
    private readonly docket: Docket,
    private readonly files: Files,
  ) {}

  /** Those that have opened, or just the one of that name. A judge sees grades that are withheld. */
  async ofTeam(team: number, forJudge: boolean, name?: string): Promise<TeamInject[]> {
    const current = await this.competitions.current();
    teamOf(current, team);
    if (name === undefined && injectsOf(current).length === 0) return [];
    const timetable = await readTimetable(this.pool, current, team);
    const injects =
      name === undefined
        ? injectsOf(current).filter((inject) => isGivenTo(inject, team) && timetable.hasOpened(inject))
        : [openInjectOf(current, timetable, team, name)];
    const characters = name === undefined ? listedCharacters : undefined;
    const submissions = await readSubmissions(this.pool, { team, inject: name, characters });
    const grades =
      forJudge || current.board.grades
        ? await readInForce(this.pool, 'grade', { team, subject: name })
        : undefined;
    const until = (time: number): number | null =>
      Number.isFinite(time) ? Math.round(time - current.now) : null;
    return injects.map((inject) => {
      const { due, closes, held, extension } = timetable.deadlines(inject, team);
      const grade = grades?.on(team, inject.name);
      return {
        ...outlineOf(inject, timetable, team),
        text: inject.text ?? '',
        files: attachmentsOfInject(inject),
        rubric: rubricOf(inject),
        late: inject.late,
        attempts: inject.attempts ?? null,
        dueInMs: until(due),
        closesInMs: until(closes),
        held,
        extension,
        submissions: submissions
          .filter((submission) => submission.inject === inject.name)
          .map((submission) => submissionOf(submission, inject, timetable)),
        grade: grade?.detail.scores ? gradeOf(grade, inject, timetable) : null,
      };
    });
  }

  async progress(): Promise<Reply<'GET /injects'>> {
    const current = await this.competitions.current();
    const teams = (current.competition?.config.teams ?? []).map(({ number, name }) => ({ number, name }));
    const timetable = await readTimetable(this.pool, current);
    const grades = await readInForce(this.pool, 'grade');
    const last = new Map(
      (await readLastVersions(this.pool)).map(({ team, inject, id }) => [`${team} ${inject}`, id]),
    );
    const injects = injectsOf(current).map((inject) => {
      const given = teams.map(({ number }) => number).filter((team) => isGivenTo(inject, team));
      const isGraded = (team: number): boolean => {
        const grade = grades.on(team, inject.name)?.detail;
        return Boolean(grade?.scores) && grade?.submission?.id === last.get(`${team} ${inject.name}`);
      };
      return {
        ...outlineOf(inject, timetable, null),
        opened: timetable.hasOpened(inject),
        teams: given,
        submitted: given.filter((team) => last.has(`${team} ${inject.name}`)),
        graded: given.filter(isGraded),
      };
    });
    return { injects, teams, played: Math.floor(playedMs(timetable.clock) / 1000) };
  }

  async entry(name: string): Promise<Reply<'GET /injects/:inject'>> {
    const inject = injectOf(await this.competitions.current(), name);
    return { inject, files: attachmentsOfInject(inject) };
  }

  /** `team` is null for a judge, who need not wait for the opening. */
  async filesFor(name: string, team: number | null): Promise<KeptFile[]> {
    const current = await this.competitions.current();
    const inject =
      team === null
        ? injectOf(current, name)
        : openInjectOf(current, await readTimetable(this.pool, current, team), team, name);
    const files: KeptFile[] = [];
    for (const file of filesOf(inject)) {
      const id = await this.files.find(file.sha256);
      if (id === undefined)
        throw new NotFoundError(`${file.name} is not stored. Staff must attach it again.`);
      files.push({ ...file, id });
    }
    return files;
  }

  open(name: string, author: string): Promise<InjectOutline> {
    return this.docket.file(author, async (filing) => {
      const { sql, current } = filing;
      const inject = injectOf(current, name);
      if (!(await readTimetable(sql, current)).hasOpened(inject)) {
        await filing.decide('opening', null, name, { at: Math.floor(current.now) });
        await filing.publish('inject.open', `Open the inject "${name}" now.`, readersOfTeams(inject.teams));
      }
      return outlineOf(inject, await readTimetable(sql, current), null);
    });
  }

  extend(team: number, name: string, seconds: number, author: string): Promise<void> {
    return this.docket.file(author, async (filing) => {
      const { sql, current } = filing;
      teamOf(current, team);
      const inject = openInjectOf(current, await readTimetable(sql, current, team), team, name);
      if ((inject.due ?? inject.closes) === undefined)
        throw new ConflictError(`"${titleOf(inject)}" has no deadline, so it needs no more time.`);
      await filing.decide('extension', team, name, { seconds });
      const line = `Give ${seconds} s more to team ${team} for the inject "${name}".`;
      await filing.publish('inject.extend', line, [`team ${team}`]);
    });
  }
}
