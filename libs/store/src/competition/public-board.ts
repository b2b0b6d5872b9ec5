import type { BoardSettings, PublicScoreboard } from '@roundcall/routes';
import type { History, Scoreboard } from '@roundcall/core/scoring';
import { audit } from '../audit/audit-log.js';
import type { Sql } from '../database/database.js';
import type { Scores } from '../scores/scores.js';
import type { Competitions, Current } from './competitions.js';

interface Edition {
  scoreboard: Scoreboard;
  history: History;
}

/** Both editions are kept, so that grades can be released or withheld during a freeze. */
interface Frozen extends Edition {
  graded: Edition;
}

const wording: Record<keyof BoardSettings, [on: string, off: string]> = {
  frozen: ['Freeze the scoreboard.', 'Unfreeze the scoreboard.'],
  hideNames: ['Hide the team names.', 'Show the team names.'],
  private: ['Make the scoreboard private.', 'Make the scoreboard public.'],
  grades: ['Release the grades and findings.', 'Withhold the grades and findings.'],
};

export function publicName({ board }: Current, team: { number: number; name: string }): string {
  return board.hideNames ? `Team ${team.number}` : team.name;
}

/** Whether the public's totals may differ from the true ones. It goes by the file, so that it tells of no grade. */
export function holdsBack({ board, competition }: Current): boolean {
  const { injects = [], findings, flags } = competition?.config ?? {};
  return board.frozen || (!board.grades && (injects.length > 0 || Boolean(findings ?? flags)));
}

/** What the public sees. A freeze stores the board itself, so no later void, adjustment or edit can show through. */
export class PublicBoard {
  constructor(
    private readonly competitions: Competitions,
    private readonly scores: Scores,
  ) {}

  change(change: Partial<BoardSettings>, author: string): Promise<BoardSettings> {
    return this.competitions.locked(async (sql, current) => {
      const board = { ...current.board, ...change };
      const keys = (Object.keys(wording) as (keyof BoardSettings)[]).filter(
        (key) => board[key] !== current.board[key],
      );
      if (keys.length === 0) return board;
      if (keys.includes('frozen')) await this.setFrozen(sql, current, board.frozen);
      await sql.query(
        'UPDATE competition SET hide_names = $1, private = $2, grades = $3, revision = revision + 1',
        [board.hideNames, board.private, board.grades],
      );
      const lines = keys.map((key) => wording[key][board[key] ? 0 : 1]);
      await audit(sql, author, 'board.change', lines);
      return board;
    });
  }

  async scoreboard(sql: Sql, current: Current): Promise<PublicScoreboard> {
    const { frozen } = current.board;
    const board = frozen
      ? await this.frozen(sql, current, 'scoreboard')
      : await this.scores.scoreboard(sql, current, current.board);
    // A board that an earlier release froze has no categories.
    const teams = board.teams.map(({ shortName, ...team }) => ({
      ...team,
      categories: team.categories ?? {},
      name: publicName(current, team),
      ...(shortName && !current.board.hideNames && { shortName }),
    }));
    const provisional = current.state === 'ended' && holdsBack(current);
    return { ...board, state: current.state, frozen, ...(provisional && { provisional }), teams };
  }

  history(sql: Sql, current: Current): Promise<History> {
    return current.board.frozen
      ? this.frozen(sql, current, 'history')
      : this.scores.history(sql, current, current.board);
  }

  private async frozen<Part extends keyof Edition>(
    sql: Sql,
    { board }: Current,
    part: Part,
  ): Promise<Edition[Part]> {
    const [{ value }] = await sql.query<[{ value: Edition[Part] }]>(
      `SELECT coalesce(CASE WHEN $2 THEN frozen_board -> 'graded' END, frozen_board) -> $1::text AS value FROM competition`,
      [part, board.grades],
    );
    return value;
  }

  private async setFrozen(sql: Sql, current: Current, frozen: boolean): Promise<void> {
    const edition = async (grades: boolean): Promise<Edition> => ({
      scoreboard: await this.scores.scoreboard(sql, current, { grades }),
      history: await this.scores.history(sql, current, { grades }),
    });
    const board: Frozen | undefined = frozen
      ? { ...(await edition(false)), graded: await edition(true) }
      : undefined;
    await sql.query(
      'UPDATE competition SET frozen_board = $1, frozen_round = $2, frozen_revision = $3',
      board ? [JSON.stringify(board), current.round, current.revision] : [null, null, null],
    );
  }
}
