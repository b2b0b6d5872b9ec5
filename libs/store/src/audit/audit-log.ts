import { plainText } from '@roundcall/input';
import type { AuditEntry } from '@roundcall/routes';
import type { Sql } from '../database/database.js';

/** The author of whatever is done through a command. */
export const commandLine = '(command line)';

const maxLines = 500;
const maxLineBytes = 4096;

/** `sql` is the transaction of the change itself, so that neither is kept without the other. */
export async function audit(
  sql: Sql,
  author: string,
  action: string,
  lines: readonly string[],
): Promise<void> {
  const kept = lines.slice(0, maxLines).map((line) => plainText(line, maxLineBytes));
  if (lines.length > maxLines) kept.push(`And ${lines.length - maxLines} more.`);
  await sql.query('INSERT INTO audit (author, action, detail) VALUES ($1, $2, $3)', [
    author,
    action,
    kept.join('\n'),
  ]);
}

export class AuditLog {
  constructor(private readonly pool: Sql) {}

  /** Newest first. `before` is an id. */
  async list({ before, limit }: { before?: number; limit: number }): Promise<AuditEntry[]> {
    const rows = await this.pool.query<(Omit<AuditEntry, 'at'> & { at: Date })[]>(
      'SELECT id, at, author, action, detail FROM audit WHERE $1::int IS NULL OR id < $1 ORDER BY id DESC LIMIT $2',
      [before, limit],
    );
    return rows.map((row) => ({ ...row, at: row.at.toISOString() }));
  }
}
