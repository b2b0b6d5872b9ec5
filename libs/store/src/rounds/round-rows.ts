import type { RoundPlan } from '@roundcall/core/rounds';
import type { PlannedRound } from '@roundcall/core/scoring';
import type { Sql } from '../database/database.js';

export interface StoredRound extends PlannedRound {
  seed: string;
}

/** A span of rounds, in order. Most rounds share their plan with many others, so each plan is read once. */
export async function readRounds(
  sql: Sql,
  first: number,
  last: number,
  plans: Map<string, RoundPlan> = new Map(),
): Promise<StoredRound[]> {
  const rows = await sql.query<(Omit<StoredRound, 'plan'> & { planId: string })[]>(
    'SELECT number, rules, seed, plan_id AS "planId" FROM rounds WHERE number BETWEEN $1 AND $2 ORDER BY number',
    [first, last],
  );
  const unread = new Map(
    rows.filter(({ planId }) => !plans.has(planId)).map(({ planId, number }) => [planId, number]),
  );
  if (unread.size > 0) {
    const read = await sql.query<{ planId: string; plan: RoundPlan }[]>(
      'SELECT plan_id AS "planId", plan FROM rounds WHERE number = ANY($1)',
      [[...unread.values()]],
    );
    for (const { planId, plan } of read) plans.set(planId, plan);
  }
  return rows.map(({ planId, ...round }) => ({ ...round, plan: plans.get(planId) ?? [] }));
}
