import { InForce, type Decision, type DecisionKind } from '@roundcall/core/judging';
import { ConflictError } from '../competition/refused-changes.js';
import type { Sql } from '../database/database.js';

/** A time column as ISO 8601 text. */
export const isoOf = (column: string): string =>
  `to_char(${column} AT TIME ZONE 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS.MS"Z"')`;

export const decisionColumns = `id, kind, team, subject, detail, round, author, ${isoOf('created_at')} AS "createdAt"`;

export interface Scope {
  team?: number;
  subject?: string | number;
}

const inScope = 'kind = $1 AND ($2::int IS NULL OR team = $2) AND ($3::text IS NULL OR subject = $3)';

export async function readInForce<Kind extends DecisionKind>(
  sql: Sql,
  kind: Kind,
  { team, subject }: Scope = {},
): Promise<InForce<Kind>> {
  return new InForce(
    await sql.query<Decision<Kind>[]>(
      `SELECT DISTINCT ON (team, subject) ${decisionColumns} FROM decisions WHERE ${inScope}
       ORDER BY team, subject, id DESC`,
      [kind, team, subject],
    ),
  );
}

/** Newest first. */
export function readHistory<Kind extends DecisionKind>(
  sql: Sql,
  kind: Kind,
  { team, subject }: Scope = {},
): Promise<Decision<Kind>[]> {
  return sql.query(`SELECT ${decisionColumns} FROM decisions WHERE ${inScope} ORDER BY id DESC`, [
    kind,
    team,
    subject,
  ]);
}

/** `replaces` is the decision that the judge saw, if they said. */
export function checkSeen(standing: Decision | undefined, replaces: number | null | undefined): void {
  if (replaces === undefined || replaces === (standing?.id ?? null)) return;
  throw new ConflictError(
    `${standing?.author ?? 'Someone'} has decided this since you opened it. Look at that decision, then save again to replace it.`,
  );
}
