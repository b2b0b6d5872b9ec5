import { IsNull } from 'typeorm';
import type { SlotRuling } from '@roundcall/core/scoring';
import type { Sql } from '../database/database.js';
import { RulingEntity } from '../database/entities.js';

export function rulingsInForce(sql: Sql): Promise<SlotRuling[]> {
  return sql.find(RulingEntity, { where: { undoneAt: IsNull() }, order: { id: 'ASC' } });
}

/** The dates of a ruling or an adjustment, as a reply gives them. */
export function datesOf({ createdAt, undoneAt }: { createdAt: Date; undoneAt: Date | null }): {
  createdAt: string;
  undoneAt: string | null;
} {
  return { createdAt: createdAt.toISOString(), undoneAt: undoneAt?.toISOString() ?? null };
}
