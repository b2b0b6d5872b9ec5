import type { Current } from '../competition/competitions.js';
import type { Sql } from '../database/database.js';

/** Whose pages have something new to show. `judges` includes staff. */
export type Readers = 'public' | 'judges' | 'red' | 'blue' | `team ${number}`;

export const readersOfTeams = (teams: readonly number[] | undefined): Readers[] =>
  teams?.map((team) => `team ${team}` as const) ?? ['blue'];

/** Call it under the competition's lock, so that marks are committed in their order. */
export async function markNews(sql: Sql, readers: readonly Readers[]): Promise<void> {
  await sql.query(
    `INSERT INTO news SELECT DISTINCT unnest($1::text[]), (SELECT coalesce(max(mark), 0) + 1 FROM news)
     ON CONFLICT (readers) DO UPDATE SET mark = excluded.mark`,
    [readers],
  );
}

export function readNews(sql: Sql, after: number): Promise<{ readers: Readers; mark: number }[]> {
  return sql.query('SELECT readers, mark FROM news WHERE mark > $1', [after]);
}

/** While grades are withheld the revision stays, since even its event would tell a team that its answer was right. */
export async function noteJudged(sql: Sql, { board }: Current): Promise<void> {
  await sql.query('UPDATE competition SET judged = judged + 1, revision = revision + $1', [
    board.grades ? 1 : 0,
  ]);
}
