import type { Decision, DecisionDetails, DecisionKind } from '@roundcall/core/judging';
import { audit } from '../audit/audit-log.js';
import type { Competitions, Current } from '../competition/competitions.js';
import type { Sql } from '../database/database.js';
import type { Signatures } from '../record/signatures.js';
import { decisionColumns } from './decisions.js';
import { markNews, noteJudged, type Readers } from './news.js';
import { Turns } from './turns.js';

type Kind = 'submission' | 'finding' | 'incident' | 'announcement' | 'decision';

/** One transaction's additions to the record. */
export class Filing {
  constructor(
    readonly sql: Sql,
    readonly current: Current,
    private readonly author: string,
    private readonly signatures: Signatures,
  ) {}

  /** Adds signed rows to the kind's table, and gives their ids. The keys are its columns. */
  async add(kind: Kind, rows: readonly Record<string, unknown>[]): Promise<number[]> {
    const columns = [...Object.keys(rows[0] ?? {}), 'author'].join(', ');
    const added = await this.sql.query<{ id: number }[]>(
      `INSERT INTO ${kind}s (${columns}) SELECT ${columns} FROM jsonb_populate_recordset(NULL::${kind}s, $1) RETURNING id`,
      [JSON.stringify(rows.map((row) => ({ ...row, author: this.author })))],
    );
    const ids = added.map(({ id }) => id);
    await this.signatures.sign(this.sql, kind, ids);
    return ids;
  }

  async decide<Of extends DecisionKind>(
    kind: Of,
    team: number | null,
    subject: string | number,
    detail: DecisionDetails[Of],
  ): Promise<Decision<Of>> {
    const { round } = this.current;
    const [id] = await this.add('decision', [{ kind, team, subject: String(subject), detail, round }]);
    await noteJudged(this.sql, this.current);
    const [decision] = await this.sql.query<[Decision<Of>]>(
      `SELECT ${decisionColumns} FROM decisions WHERE id = $1`,
      [id],
    );
    return decision;
  }

  /** Writes the audit log, and has the pages of judges and of `readers` read again. */
  async publish(action: string, line: string, readers: Readers[] = []): Promise<void> {
    await audit(this.sql, this.author, action, [line]);
    await markNews(this.sql, ['judges', ...readers]);
  }
}

/** Whatever teams, the red team and judges put on record goes through here. */
export class Docket {
  // However many submit at once, at most one of them stands between the scheduler and the competition's lock.
  private readonly turns = new Turns(1);

  constructor(
    private readonly competitions: Competitions,
    private readonly signatures: Signatures,
  ) {}

  file<Value>(author: string, work: (filing: Filing) => Promise<Value>): Promise<Value> {
    return this.turns.take(() =>
      this.competitions.locked((sql, current) => work(new Filing(sql, current, author, this.signatures))),
    );
  }
}
