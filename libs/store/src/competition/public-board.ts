import type { BoardSettings, PublicScoreboard } from '@roundcall/routes';
import type { History, Scoreboard } from '@roundcall/core/scoring';
import { audit } from '../audit/audit-log.js';
import type { Sql } from '../database/database.js';
import type { Scores } from '../scores/scores.js';
import type { Competitions, Current } from './competitions.js';

interface Frozen {
  scoreboard: Scoreboard;
  history: History;
}

const wording: Record<keyof BoardSettings, [on: string, off: string]> = {
  frozen: ['Freeze the scoreboard.', 'Unfreeze the scoreboard.'],
  hideNames: ['Hide the team names.', 'Show the team names.'],
  private: ['Make the scoreboard private.', 'Make the scoreboard public.'],
};

export function publicName({ board }: Current, team: { number: number; name: string }): string {
  return board.hideNames ? `Team ${team.number}` : team.name;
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
      await sql.query('UPDATE competition SET hide_names = $1, private = $2, revision = revision + 1', [
        board.hideNames,
        board.private,
      ]);
      const lines = keys.map((key) => wording[key][board[key] ? 0 : 1]);
      await audit(sql, author, 'board.change', lines);
      return board;
    });
  }

  async scoreboard(sql: Sql, current: Current): Promise<PublicScoreboard> {
    const { frozen } = current.board;
    const board = frozen ? await this.frozen(sql, 'scoreboard') : await this.scores.scoreboard(sql, current);
    const teams = board.teams.map((team) => ({ ...team, name: publicName(current, team) }));
    return { ...board, state: current.state, frozen, teams };
  }

  history(sql: Sql, current: Current): Promise<History> {
    return current.board.frozen ? this.frozen(sql, 'history') : this.scores.history(sql, current);
  }

  private async frozen<Part extends keyof Frozen>(sql: Sql, part: Part): Promise<Frozen[Part]> {
    const [{ value }] = await sql.query<[{ value: Frozen[Part] }]>(
      'SELECT frozen_board -> $1::text AS value FROM competition',
      [part],
    );
    return value;
  }

  private async setFrozen(sql: Sql, current: Current, frozen: boolean): Promise<void> {
    const board: Frozen | undefined = frozen
      ? {
          scoreboard: await this.scores.scoreboard(sql, current),
          history: await this.scores.history(sql, current),
        }
      : undefined;
    await sql.query(
      'UPDATE competition SET frozen_board = $1, frozen_round = $2, frozen_revision = $3',
      board ? [JSON.stringify(board), current.round, current.revision] : [null, null, null],
    );
  }
}
