import type { AdjustmentRuling } from '@roundcall/routes';
import { toHundredths, toPoints } from '@roundcall/core/scoring';
import { audit } from '../audit/audit-log.js';
import { bumpRevision, teamOf, type Competitions } from '../competition/competitions.js';
import { NotFoundError } from '../competition/refused-changes.js';
import type { Sql } from '../database/database.js';
import { AdjustmentEntity, type Adjustment } from '../database/entities.js';
import type { Signatures } from '../record/signatures.js';
import { datesOf } from './ruling-rows.js';

const adjustmentOf = (row: Adjustment): AdjustmentRuling => ({
  ...row,
  ...datesOf(row),
  points: toPoints(row.points),
});

const describePoints = ({ team, points }: AdjustmentRuling): string =>
  `team ${team} by ${points > 0 ? '+' : ''}${points}`;

/** Points that staff add or take away. Undoing one marks it, and doing so twice changes nothing more. */
export class Adjustments {
  constructor(
    private readonly pool: Sql,
    private readonly competitions: Competitions,
    private readonly signatures: Signatures,
  ) {}

  async list(team?: number, sql: Sql = this.pool): Promise<AdjustmentRuling[]> {
    const where = team === undefined ? {} : { team };
    return (await sql.find(AdjustmentEntity, { where, order: { id: 'DESC' } })).map(adjustmentOf);
  }

  /** Makes all of them, or none. */
  add(
    rows: readonly Pick<AdjustmentRuling, 'team' | 'points' | 'reason'>[],
    author: string,
  ): Promise<AdjustmentRuling[]> {
    return this.competitions.locked(async (sql, current) => {
      const fields = rows.map(({ team, points, reason }) => ({
        team: teamOf(current, team).number,
        round: current.round,
        points: toHundredths(points),
        reason,
        author,
      }));
      const adjustments = (await sql.save(AdjustmentEntity, fields)).map(adjustmentOf);
      await this.signatures.sign(
        sql,
        'adjustment',
        adjustments.map(({ id }) => id),
      );
      await bumpRevision(sql);
      await audit(
        sql,
        author,
        'adjustment.add',
        adjustments.map((made) => `Adjust ${describePoints(made)}: ${made.reason}`),
      );
      return adjustments;
    });
  }

  undo(id: number, author: string): Promise<AdjustmentRuling> {
    return this.competitions.locked(async (sql, { now }) => {
      const found = await sql.findOneBy(AdjustmentEntity, { id });
      if (!found) throw new NotFoundError(`There is no adjustment ${id}.`);
      if (found.undoneAt) return adjustmentOf(found);
      const undoneAt = new Date(now);
      const adjustment = adjustmentOf({ ...found, undoneAt });
      await sql.update(AdjustmentEntity, id, { undoneAt });
      await this.signatures.sign(sql, 'adjustmentUndo', [id]);
      await bumpRevision(sql);
      await audit(sql, author, 'adjustment.undo', [`Undo the adjustment of ${describePoints(adjustment)}.`]);
      return adjustment;
    });
  }
}
