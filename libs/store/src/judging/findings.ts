import { InputError, suggest } from '@roundcall/input';
import { entryOf, fill } from '@roundcall/core/competition';
import { toHundredths, toPoints } from '@roundcall/core/scoring';
import type { Body, Finding } from '@roundcall/routes';
import { competitionOf, teamOf, type Current } from '../competition/competitions.js';
import { ConflictError, NotFoundError } from '../competition/refused-changes.js';
import type { Sql } from '../database/database.js';
import { checkSeen, isoOf, readInForce } from './decisions.js';
import type { Docket, Filing } from './docket.js';
import { attachmentsOf, type Files, type KeptFile } from './files.js';

type Stored = Omit<Finding, 'files' | 'points' | 'decision'> & { files: KeptFile[]; cost: number };

/** What findings and incident reports both have. */
export const reportColumns = `id, team, host, source_address AS "sourceAddress", text, files, author,
  ${isoOf('created_at')} AS "createdAt"`;

function readStored(sql: Sql, id?: number): Promise<Stored[]> {
  return sql.query(
    `SELECT ${reportColumns}, outcomes, flag, cost::float8 FROM findings
     WHERE $1::int IS NULL OR id = $1 ORDER BY id DESC`,
    [id],
  );
}

function costOf(current: Current, outcomes: readonly string[]): number {
  const costs = competitionOf(current).config.findings?.outcomes ?? {};
  const known = Object.keys(costs);
  return outcomes.reduce((sum, name) => {
    const cost = entryOf(costs, name);
    if (cost !== undefined) return sum + toHundredths(cost);
    const advice = suggest(name, known) || ' Staff must list the outcomes under "findings" in the file.';
    throw new InputError(`There is no outcome "${name}".${advice}`);
  }, 0);
}

/** What the team is told. The red team's own text stays with the judges. */
function summaryOf({ flag, outcomes, host }: Stored): string {
  const what = flag === null ? outcomes.join(', ') : `the flag "${flag}" was captured`;
  return host === null ? what : `${what} on ${host}`;
}

export class Findings {
  constructor(
    private readonly pool: Sql,
    private readonly docket: Docket,
    private readonly files: Files,
  ) {}

  /** Newest first. */
  async list(id?: number, sql: Sql = this.pool): Promise<Finding[]> {
    const stored = await readStored(sql, id);
    const decisions = await readInForce(sql, 'finding', { subject: id });
    return stored.map(({ files, cost, ...finding }) => {
      const decision = decisions.on(finding.team, finding.id);
      return {
        ...finding,
        files: attachmentsOf(files, `/findings/${finding.id}`),
        points: toPoints(cost),
        decision: decision
          ? {
              id: decision.id,
              approve: decision.detail.approve,
              points: toPoints(decision.detail.cost),
              comment: decision.detail.comment,
              author: decision.author,
              createdAt: decision.createdAt,
            }
          : null,
      };
    });
  }

  async filesOf(id: number): Promise<KeptFile[]> {
    return (await readStored(this.pool, id))[0]?.files ?? [];
  }

  add(
    body: Body<'POST /findings'>,
    files: KeptFile[],
    author: string,
  ): Promise<{ id: number; team: number }[]> {
    const { text, host, sourceAddress } = body;
    const [teams, outcomes] = [[...new Set(body.teams)], [...new Set(body.outcomes)]];
    return this.docket.file(author, async (filing) => {
      const known = new Set(competitionOf(filing.current).config.teams.map(({ number }) => number));
      // Without the team's info, which the red team may not read.
      const hostOf = (number: number): string | undefined => host && fill(host, { number, info: {} });
      const unknown = teams.find((team) => !known.has(team));
      if (unknown !== undefined) throw new InputError(`There is no team ${unknown}, so nothing was filed.`);
      const cost = costOf(filing.current, outcomes);
      await this.files.keep(filing.sql, 'red', files);
      const ids = await filing.add(
        'finding',
        teams.map((team) => ({
          team,
          outcomes,
          cost,
          host: hostOf(team),
          source_address: sourceAddress,
          text,
          files,
        })),
      );
      await filing.publish(
        'finding.file',
        `File a finding of ${outcomes.join(', ')} for the teams ${teams.join(', ')}.`,
        ['red'],
      );
      return ids.map((id, index) => ({ id, team: teams[index] as number }));
    });
  }

  capture(team: number, flag: { name: string; points: number }, author: string): Promise<Finding> {
    return this.docket.file(author, async (filing) => {
      teamOf(filing.current, team);
      const earlier = await filing.sql.query<unknown[]>(
        'SELECT 1 FROM findings WHERE team = $1 AND flag = $2',
        [team, flag.name],
      );
      if (earlier.length > 0)
        throw new ConflictError(`Team ${team}'s flag "${flag.name}" is captured already.`);
      const text = `Captured the flag "${flag.name}".`;
      const [id] = (await filing.add('finding', [
        { team, outcomes: [], flag: flag.name, cost: toHundredths(flag.points), text, files: [] },
      ])) as [number];
      await filing.publish('flag.capture', `Capture team ${team}'s flag "${flag.name}".`, ['red']);
      return this.settle(filing, id, { approve: true });
    });
  }

  decide(id: number, body: Body<'POST /findings/:id/decision'>, author: string): Promise<Finding> {
    return this.docket.file(author, async (filing) => {
      const finding = await this.settle(filing, id, body);
      const line = body.approve
        ? `Approve finding ${id}, of team ${finding.team}, at a cost of ${finding.decision?.points} points.`
        : `Reject finding ${id}, of team ${finding.team}.`;
      await filing.publish('finding.decide', line, ['red']);
      return finding;
    });
  }

  private async settle(
    filing: Filing,
    id: number,
    { approve, points, comment = '', replaces }: Body<'POST /findings/:id/decision'>,
  ): Promise<Finding> {
    const [finding] = await readStored(filing.sql, id);
    if (!finding) throw new NotFoundError(`There is no finding ${id}.`);
    checkSeen((await readInForce(filing.sql, 'finding', { subject: id })).on(finding.team, id), replaces);
    const cost = approve ? (points === undefined ? finding.cost : toHundredths(points)) : 0;
    await filing.decide('finding', finding.team, id, { approve, cost, summary: summaryOf(finding), comment });
    return (await this.list(id, filing.sql))[0] as Finding;
  }
}
