import { IsNull } from 'typeorm';
import type { AdjustmentRuling, VoidRuling } from '@roundcall/routes';
import { toHundredths, toPoints } from '@roundcall/core/scoring';
import { audit } from '../audit/audit-log.js';
import { bumpRevision, teamOf, type Competitions } from '../competition/competitions.js';
import { ConflictError, NotFoundError } from '../competition/refused-changes.js';
import type { Sql } from '../database/database.js';
import { AdjustmentEntity, VoidEntity, type Adjustment, type StaffVoid } from '../database/entities.js';
import type { Scores } from '../scores/scores.js';

type Slots = Pick<StaffVoid, 'round' | 'team' | 'service'>;

function voidOf({ createdAt, undoneAt, ...fields }: StaffVoid): VoidRuling {
  return { ...fields, createdAt: createdAt.toISOString(), undoneAt: undoneAt?.toISOString() ?? null };
}

function adjustmentOf({ createdAt, undoneAt, points, ...fields }: Adjustment): AdjustmentRuling {
  return {
    ...fields,
    points: toPoints(points),
    createdAt: createdAt.toISOString(),
    undoneAt: undoneAt?.toISOString() ?? null,
  };
}

function describeSlots({ round, team, service }: Slots): string {
  return `round ${round}${service === null ? '' : ` of "${service}"`}${team === null ? '' : ` for team ${team}`}`;
}

const describePoints = ({ team, points }: AdjustmentRuling): string =>
  `team ${team} by ${points > 0 ? '+' : ''}${points}`;

/** Staff's adjustments and voids. Undoing one marks it, and doing so twice changes nothing more. */
export class Rulings {
  constructor(
    private readonly pool: Sql,
    private readonly competitions: Competitions,
    private readonly scores: Scores,
  ) {}

  async adjustments(team?: number, sql: Sql = this.pool): Promise<AdjustmentRuling[]> {
    const where = team === undefined ? {} : { team };
    return (await sql.find(AdjustmentEntity, { where, order: { id: 'DESC' } })).map(adjustmentOf);
  }

  adjust(
    { team, points, reason }: { team: number; points: number; reason: string },
    author: string,
  ): Promise<AdjustmentRuling> {
    return this.competitions.locked(async (sql, current) => {
      teamOf(current, team);
      const fields = { team, round: current.round, points: toHundredths(points), reason, author };
      const adjustment = adjustmentOf(await sql.save(AdjustmentEntity, fields));
      await bumpRevision(sql);
      await audit(sql, author, 'adjustment.add', [`Adjust ${describePoints(adjustment)}: ${reason}`]);
      return adjustment;
    });
  }

  undoAdjustment(id: number, author: string): Promise<AdjustmentRuling> {
    return this.competitions.locked(async (sql, { now }) => {
      const found = await sql.findOneBy(AdjustmentEntity, { id });
      if (!found) throw new NotFoundError(`There is no adjustment ${id}.`);
      if (found.undoneAt) return adjustmentOf(found);
      const undoneAt = new Date(now);
      const adjustment = adjustmentOf({ ...found, undoneAt });
      await sql.update(AdjustmentEntity, id, { undoneAt });
      await bumpRevision(sql);
      await audit(sql, author, 'adjustment.undo', [`Undo the adjustment of ${describePoints(adjustment)}.`]);
      return adjustment;
    });
  }

  async voids(): Promise<VoidRuling[]> {
    return (await this.pool.find(VoidEntity, { order: { id: 'DESC' } })).map(voidOf);
  }

  /** Voiding the same slots again gives the first void, so that one undo is always enough. */
  void(slots: Slots, reason: string, author: string): Promise<VoidRuling> {
    const { round, team, service } = slots;
    return this.competitions.locked(async (sql, current) => {
      const [{ opened, matches }] = await sql.query<[{ opened: boolean; matches: boolean }]>(
        `SELECT EXISTS (SELECT FROM rounds WHERE number = $1) AS opened, EXISTS (SELECT FROM results
           WHERE round = $1 AND ($2::int IS NULL OR team = $2) AND ($3::text IS NULL OR service = $3)) AS matches`,
        [round, team, service],
      );
      if (!opened) throw new NotFoundError(`There is no round ${round} yet.`);
      if (round > current.round)
        throw new ConflictError(`Round ${round} is still open. Void it when it has closed.`);
      if (!matches) throw new NotFoundError(`There is no slot in ${describeSlots(slots)}.`);
      const earlier = await sql.findOneBy(VoidEntity, {
        round,
        team: team ?? IsNull(),
        service: service ?? IsNull(),
        undoneAt: IsNull(),
      });
      if (earlier) return voidOf(earlier);
      const ruling = await sql.save(VoidEntity, { round, team, service, reason, author });
      await this.scores.recompute(sql, current);
      await audit(sql, author, 'void.add', [`Void ${describeSlots(slots)}: ${reason}`]);
      return voidOf(ruling);
    });
  }

  undoVoid(id: number, author: string): Promise<VoidRuling> {
    return this.competitions.locked(async (sql, current) => {
      const found = await sql.findOneBy(VoidEntity, { id });
      if (!found) throw new NotFoundError(`There is no void ${id}.`);
      if (found.undoneAt) return voidOf(found);
      const undoneAt = new Date(current.now);
      await sql.update(VoidEntity, id, { undoneAt });
      await this.scores.recompute(sql, current);
      await audit(sql, author, 'void.undo', [`Undo the void of ${describeSlots(found)}.`]);
      return voidOf({ ...found, undoneAt });
    });
  }
}
