import { entryOf } from '@roundcall/core/competition';
import type { RoundPlan } from '@roundcall/core/rounds';
import {
  partOf,
  statementOf,
  toHundredths,
  type StatedSlot,
  type StatementLine,
} from '@roundcall/core/scoring';
import type { Current } from '../competition/competitions.js';
import type { Sql } from '../database/database.js';
import { readRounds } from '../rounds/round-rows.js';
import type { Scores, Sight } from './scores.js';

/** What each of a team's services was worth, by round. */
async function worthByRound(
  sql: Sql,
  team: number,
  lastRound: number,
): Promise<Map<number, Record<string, number>>> {
  const byPlan = new Map<RoundPlan, Record<string, number>>();
  const worthIn = (plan: RoundPlan): Record<string, number> => {
    const own = (): RoundPlan =>
      partOf(plan, { teams: [team], services: null }).filter(({ teams }) => teams.length > 0);
    const worth =
      byPlan.get(plan) ??
      Object.fromEntries(own().map(({ service, points }) => [service, toHundredths(points)]));
    byPlan.set(plan, worth);
    return worth;
  };
  return new Map((await readRounds(sql, 1, lastRound)).map(({ number, plan }) => [number, worthIn(plan)]));
}

/** Every point of a team's total. The services come in the file's order, and then the retired ones. */
export async function readStatement(
  sql: Sql,
  current: Current,
  scores: Scores,
  team: number,
  sight: Sight,
): Promise<StatementLine[]> {
  const worth = await worthByRound(sql, team, current.round);
  const slots = await sql.query<StatedSlot[]>(
    `SELECT round, service, status, points, 0 AS worth, penalty, error, reason, blank, unsettled
     FROM scored_results WHERE team = $1 AND round <= $2 ORDER BY round`,
    [team, current.round],
  );
  const services = new Map(
    current.competition?.config.services.map(({ name }): [string, StatedSlot[]] => [name, []]),
  );
  for (const slot of slots) {
    slot.worth = entryOf(worth.get(slot.round), slot.service) ?? 0;
    if (!services.has(slot.service)) services.set(slot.service, []);
    services.get(slot.service)?.push(slot);
  }
  return statementOf([...services.values()], await scores.extras(sql, current, sight, { team }));
}
