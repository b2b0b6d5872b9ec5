import type { JudgingExport } from '@roundcall/routes';
import type { Sql } from '../database/database.js';
import { csvRows } from '../export/csv.js';
import { isoOf } from './decisions.js';

type Cell = string | number | boolean | null | object;

const by = { author: 'author', createdAt: isoOf('created_at') };
const report = { host: 'host', sourceAddress: 'source_address', text: 'text' };
const files = `(SELECT coalesce(jsonb_agg(file - 'id'), '[]') FROM jsonb_array_elements(files) file)`;

/** A value of the decision that stands on the row. */
const decided = (kind: string, value: string): string =>
  `(SELECT ${value} FROM decisions d WHERE kind = '${kind}' AND ${kind === 'withdrawal' ? 'd.team IS NULL' : 'd.team = t.team'}
      AND subject = t.id::text ORDER BY d.id DESC LIMIT 1)`;

const tables: Record<JudgingExport, { from: string; columns: Record<string, string> }> = {
  grades: {
    from: `(SELECT * FROM decisions WHERE kind = 'grade')`,
    columns: {
      team: 'team',
      inject: 'subject',
      submission: `detail -> 'submission' -> 'id'`,
      points: `(SELECT sum(value::float8) / 100 FROM jsonb_each(nullif(detail -> 'scores', 'null')))`,
      scores: `(SELECT jsonb_object_agg(key, value::float8 / 100) FROM jsonb_each(nullif(detail -> 'scores', 'null')))`,
      comment: `detail -> 'comment'`,
      automatic: `detail -> 'automatic'`,
      latest: `NOT EXISTS (SELECT FROM decisions d WHERE (d.kind, d.team, d.subject) = (t.kind, t.team, t.subject) AND d.id > t.id)`,
      ...by,
    },
  },
  submissions: {
    from: 'submissions',
    columns: { team: 'team', inject: 'inject', text: 'text', files, beganAt: isoOf('began_at'), ...by },
  },
  findings: {
    from: 'findings',
    columns: {
      team: 'team',
      outcomes: 'outcomes',
      flag: 'flag',
      ...report,
      files,
      ...by,
      approved: decided('finding', `detail -> 'approve'`),
      points: decided('finding', `(detail -> 'cost')::float8 / 100`),
      comment: decided('finding', `detail -> 'comment'`),
      decidedBy: decided('finding', 'd.author'),
    },
  },
  incidents: {
    from: 'incidents',
    columns: {
      team: 'team',
      ...report,
      detectedAt: isoOf('detected_at'),
      files,
      ...by,
      finding: decided('incident', `detail -> 'finding'`),
      refund: decided('incident', `detail -> 'refund'`),
      comment: decided('incident', `detail -> 'comment'`),
      decidedBy: decided('incident', 'd.author'),
    },
  },
  announcements: {
    from: 'announcements',
    columns: {
      title: 'title',
      text: 'text',
      audience: 'audience',
      pinned: 'pinned',
      at: isoOf('shown_at'),
      ...by,
      withdrawnBy: decided('withdrawal', 'd.author'),
    },
  },
};

const rowsPerRead = 100;

const cellOf = (value: Cell): string | number | null =>
  value === null || typeof value === 'string' || typeof value === 'number' ? value : JSON.stringify(value);

/** Oldest first, as pieces of text. Each read stands alone, so a slow download holds no connection. */
export async function* exportJudging(
  sql: Sql,
  subject: JudgingExport,
  format: 'csv' | 'json',
): AsyncGenerator<string> {
  const { from, columns } = tables[subject];
  const selected = Object.entries(columns).map(([name, value]) => `${value} AS "${name}"`);
  yield format === 'csv' ? csvRows([['id', ...Object.keys(columns)]]) : `{"${subject}":[`;
  for (let after: Cell | undefined = 0; ;) {
    const rows: Record<string, Cell>[] = await sql.query(
      `SELECT id, ${selected.join(', ')} FROM ${from} t WHERE id > $1 ORDER BY id LIMIT ${rowsPerRead}`,
      [after],
    );
    if (rows.length === 0) break;
    yield format === 'csv'
      ? csvRows(rows.map((row) => Object.values(row).map(cellOf)))
      : `${after === 0 ? '' : ','}\n${rows.map((row) => JSON.stringify(row)).join(',\n')}`;
    after = rows.at(-1)?.id;
  }
  if (format === 'json') yield '\n]}\n';
}
