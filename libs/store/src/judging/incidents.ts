import { InputError } from '@roundcall/input';
import { refundsOf, usualRefund } from '@roundcall/core/judging';
import { toPoints } from '@roundcall/core/scoring';
import type { Body, Incident } from '@roundcall/routes';
import { teamOf, type Current } from '../competition/competitions.js';
import { ConflictError, NotFoundError } from '../competition/refused-changes.js';
import type { Sql } from '../database/database.js';
import { checkSeen, isoOf, readInForce } from './decisions.js';
import type { Docket } from './docket.js';
import { attachmentsOf, type Files, type KeptFile } from './files.js';
import { reportColumns } from './findings.js';

const maxReports = 200;

type Stored = Omit<Incident, 'files' | 'decision'> & { files: KeptFile[] };
type Scope = { team?: number; id?: number };

export const refundIn = ({ competition }: Current): number =>
  competition?.config.findings?.refund ?? usualRefund;

function readStored(sql: Sql, { team, id }: Scope): Promise<Stored[]> {
  return sql.query(
    `SELECT ${reportColumns}, ${isoOf('detected_at')} AS "detectedAt" FROM incidents
     WHERE ($1::int IS NULL OR team = $1) AND ($2::int IS NULL OR id = $2) ORDER BY id DESC`,
    [team, id],
  );
}

export class Incidents {
  constructor(
    private readonly pool: Sql,
    private readonly docket: Docket,
    private readonly files: Files,
  ) {}

  /** Newest first. A decision would tell of a finding, so it is withheld with the grades. */
  async list(scope: Scope, withDecisions: boolean, sql: Sql = this.pool): Promise<Incident[]> {
    const reports = (await readStored(sql, scope)).map((report) => ({
      ...report,
      files: attachmentsOf(report.files, `/teams/${report.team}/incidents/${report.id}`),
      decision: null,
    }));
    if (!withDecisions) return reports;
    const { team } = scope;
    const incidents = await readInForce(sql, 'incident', { team });
    const refunds = refundsOf({ incidents, findings: await readInForce(sql, 'finding', { team }) });
    return reports.map((report) => {
      const decision = incidents.on(report.team, report.id);
      if (!decision) return report;
      const { id, author, createdAt, detail } = decision;
      return {
        ...report,
        decision: { id, ...detail, points: toPoints(refunds.get(report.id) ?? 0), author, createdAt },
      };
    });
  }

  async filesOf(team: number, id: number): Promise<KeptFile[]> {
    return (await readStored(this.pool, { team, id }))[0]?.files ?? [];
  }

  add(
    team: number,
    body: Body<'POST /teams/:team/incidents'>,
    files: KeptFile[],
    author: string,
  ): Promise<Incident> {
    const { text, host, sourceAddress, detectedAt } = body;
    return this.docket.file(author, async (filing) => {
      const { sql, current } = filing;
      teamOf(current, team);
      const [{ count }] = await sql.query<[{ count: number }]>(
        'SELECT count(*)::int FROM incidents WHERE team = $1',
        [team],
      );
      if (count >= maxReports) throw new ConflictError(`A team may file ${maxReports} incident reports.`);
      await this.files.keep(sql, `team ${team}`, files);
      const [id] = await filing.add('incident', [
        { team, host, source_address: sourceAddress, detected_at: detectedAt, text, files },
      ]);
      await filing.publish('incident.report', `File incident report ${id} for team ${team}.`, [
        `team ${team}`,
      ]);
      return (await this.list({ team, id }, false, sql))[0] as Incident;
    });
  }

  decide(id: number, body: Body<'POST /incidents/:id/decision'>, author: string): Promise<Incident> {
    const { finding, comment = '', replaces } = body;
    return this.docket.file(author, async (filing) => {
      const { sql, current } = filing;
      const [report] = await readStored(sql, { id });
      if (!report) throw new NotFoundError(`There is no incident report ${id}.`);
      const { team } = report;
      const found = await sql.query<unknown[]>('SELECT 1 FROM findings WHERE id = $1 AND team = $2', [
        finding,
        team,
      ]);
      if (finding !== null && found.length === 0)
        throw new InputError(`Team ${team} has no finding ${finding}. Choose one of that team's.`);
      checkSeen((await readInForce(sql, 'incident', { team, subject: id })).on(team, id), replaces);
      const refund = finding === null ? 0 : (body.refund ?? refundIn(current));
      await filing.decide('incident', team, id, { finding, refund, comment });
      const line =
        finding === null
          ? `Reject incident report ${id}, of team ${team}.`
          : `Refund ${Number((refund * 100).toFixed(2))}% of finding ${finding} to team ${team}, for incident report ${id}.`;
      await filing.publish('incident.decide', line);
      return (await this.list({ team, id }, true, sql))[0] as Incident;
    });
  }
}
