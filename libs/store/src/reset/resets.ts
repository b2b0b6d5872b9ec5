import { InputError } from '@roundcall/input';
import type { Reply } from '@roundcall/routes';
import { audit } from '../audit/audit-log.js';
import { competitionOf, type Competitions } from '../competition/competitions.js';
import type { Sql } from '../database/database.js';
import { resetJudging } from '../judging/upkeep.js';
import type { Signatures } from '../record/signatures.js';
import type { Rulings } from '../rulings/rulings.js';
import { keepRecord } from './kept-records.js';

/** What a reset empties. A table comes before those that it refers to. */
const played = [
  'rulings',
  'adjustments',
  'marks',
  'checkpoints',
  'standings',
  'results',
  'rounds',
  'plugin_data',
];

export class Resets {
  constructor(
    private readonly pool: Sql,
    private readonly competitions: Competitions,
    private readonly rulings: Rulings,
    private readonly signatures: Signatures,
  ) {}

  /** Keeps the record, and puts the competition back before round 1, paused. `confirm` must be its name. */
  reset(confirm: string, author: string): Promise<Reply<'POST /competition/reset'>> {
    return this.rulings.alone((transaction) =>
      this.competitions.locked(async (sql, current) => {
        const { name } = competitionOf(current).config;
        if (confirm.trim() !== name.trim())
          throw new InputError(
            `To reset, confirm with the competition's name, "${name}". Nothing was changed.`,
          );
        // Results and teams' changes that are on their way arrive first, and so are kept too.
        await sql.query(`SET LOCAL idle_in_transaction_session_timeout = 0;
          SELECT 1 FROM rounds WHERE closed_at IS NULL FOR UPDATE; SELECT 1 FROM teams FOR NO KEY UPDATE`);
        const id = await keepRecord(this.pool, sql, current.round, author);
        await this.clear(sql);
        const restore = `roundcall backup --kept ${id} kept-${id}.backup && roundcall restore kept-${id}.backup --data kept-${id}`;
        const { state } = await this.competitions.current(sql);
        const standing =
          state === 'ended'
            ? 'The competition is back before round 1, but its rounds.end has passed. Change that to play.'
            : 'The competition is paused before round 1.';
        const message = `${standing} Its record up to round ${current.round} is kept. To get it back, in a data folder of its own, run: ${restore}`;
        await audit(sql, author, 'competition.reset', [message]);
        return {
          state,
          kept: { id, round: current.round },
          restore,
          message,
        };
      }, transaction),
    );
  }

  private async clear(sql: Sql): Promise<void> {
    for (const table of played) await sql.query(`DELETE FROM ${table}`);
    await sql.query(`
      UPDATE teams SET sealed_changes = NULL;
      UPDATE competition SET round = 0, paused = true, ended = false, next_round_at = NULL, grades = false,
        frozen_board = NULL, frozen_round = NULL, frozen_revision = NULL, revision = revision + 1`);
    await resetJudging(sql);
    await this.signatures.begin(sql, 'new');
  }
}
