import { InputError } from '@roundcall/input';
import type { InjectEntry } from '@roundcall/core/competition';
import { isRightAnswer, rubricOf, titleOf, type Timetable } from '@roundcall/core/judging';
import { toHundredths } from '@roundcall/core/scoring';
import type { Submission } from '@roundcall/routes';
import { teamOf, type Competitions, type Current } from '../competition/competitions.js';
import { ConflictError } from '../competition/refused-changes.js';
import type { Sql } from '../database/database.js';
import { isoOf, readInForce } from './decisions.js';
import type { Docket, Filing } from './docket.js';
import type { Files, KeptFile } from './files.js';
import {
  injectOf,
  openInjectOf,
  readLastVersions,
  readSubmissions,
  submissionOf,
  type StoredSubmission,
} from './inject-views.js';
import { readTimetable } from './timetable.js';

const maxVersions = 100;

export interface Attempt {
  team: number;
  inject: string;
  /** On the database's clock. */
  beganAt: number;
}

interface Version {
  id: number;
  files: KeptFile[];
  hasText: boolean;
  beganAt: string;
  late: boolean;
}

export class Submissions {
  constructor(
    private readonly pool: Sql,
    private readonly competitions: Competitions,
    private readonly docket: Docket,
    private readonly files: Files,
  ) {}

  /** Refuses before a byte is read. `arrivedAt` is from `performance.now()`, so time in a queue costs a team nothing. */
  async begin(team: number, inject: string, arrivedAt: number): Promise<Attempt> {
    const current = await this.competitions.current();
    const attempt = { team, inject, beganAt: Math.floor(current.now - (performance.now() - arrivedAt)) };
    await this.admit(this.pool, current, attempt);
    return attempt;
  }

  add(attempt: Attempt, text: string, files: KeptFile[], author: string): Promise<Submission> {
    if (text.trim() === '' && files.length === 0)
      throw new InputError('The submission is empty. Send "text", "files" or both.');
    const { team, beganAt } = attempt;
    return this.docket.file(author, async (filing) => {
      const { sql, current } = filing;
      const { inject, timetable } = await this.admit(sql, current, attempt);
      await this.files.keep(sql, `team ${team}`, files);
      const [id] = await filing.add('submission', [
        { team, inject: inject.name, text, files, began_at: new Date(beganAt) },
      ]);
      const [stored] = (await readSubmissions(sql, { id })) as [StoredSubmission];
      if (inject.answers) await this.markAnswer(filing, inject, stored);
      const line = `File submission ${id} for team ${team}, to the inject "${inject.name}".`;
      await filing.publish('inject.submit', line, [`team ${team}`]);
      return submissionOf(stored, inject, timetable);
    });
  }

  async filesOf(team: number, id: number): Promise<KeptFile[]> {
    return (await readSubmissions(this.pool, { team, id }))[0]?.files ?? [];
  }

  /** Each team's versions, oldest first. `textOf` gives their texts, which together could be large. */
  async to(name: string): Promise<{ team: number; versions: Version[] }[]> {
    const current = await this.competitions.current();
    const inject = injectOf(current, name);
    const timetable = await readTimetable(this.pool, current);
    const teams = await this.pool.query<{ team: number; versions: Omit<Version, 'late'>[] }[]>(
      `SELECT team, json_agg(json_build_object('id', id, 'files', files, 'hasText', text <> '',
         'beganAt', ${isoOf('began_at')}) ORDER BY began_at, id) AS versions
       FROM submissions WHERE inject = $1 GROUP BY team ORDER BY team`,
      [name],
    );
    return teams.map(({ team, versions }) => ({
      team,
      versions: versions.map((version) => ({
        ...version,
        late: timetable.isLate(inject, team, Date.parse(version.beganAt)),
      })),
    }));
  }

  async *textOf(id: number): AsyncGenerator<Buffer> {
    for (const { text } of await readSubmissions(this.pool, { id })) yield Buffer.from(text);
  }

  private async admit(
    sql: Sql,
    current: Current,
    { team, inject: name, beganAt }: Attempt,
  ): Promise<{ inject: InjectEntry; timetable: Timetable }> {
    teamOf(current, team);
    const timetable = await readTimetable(sql, current, team);
    const inject = openInjectOf(current, timetable, team, name);
    const title = titleOf(inject);
    if (!inject.submit)
      throw new ConflictError(`"${title}" takes no submission. A judge grades it directly.`);
    if (beganAt > timetable.deadlines(inject, team).closes)
      throw new ConflictError(`"${title}" has closed. Only staff can give you more time.`);
    const [last] = await readLastVersions(sql, team, name);
    const most = inject.attempts ?? maxVersions;
    if ((last?.versions ?? 0) >= most)
      throw new ConflictError(
        `You have used every attempt at "${title}", which allows ${most}. The last one counts.`,
      );
    return { inject, timetable };
  }

  /** The last version counts, so a wrong answer takes back what an earlier right one got. */
  private async markAnswer(
    filing: Filing,
    inject: InjectEntry,
    { id, team, text }: StoredSubmission,
  ): Promise<void> {
    const [last] = await readLastVersions(filing.sql, team, inject.name);
    if (last?.id !== id) return;
    const right = isRightAnswer(inject, teamOf(filing.current, team), text);
    const before = (await readInForce(filing.sql, 'grade', { team, subject: inject.name })).on(
      team,
      inject.name,
    );
    if (!right && !(before?.detail.automatic && before.detail.scores)) return;
    const full = Object.fromEntries(rubricOf(inject).map(({ name, points }) => [name, toHundredths(points)]));
    await filing.decide('grade', team, inject.name, {
      scores: right ? full : null,
      submission: { id, beganAt: last.beganAt.getTime() },
      automatic: true,
      comment: '',
    });
  }
}
