import { isDeepStrictEqual } from 'node:util';
import { IsNull } from 'typeorm';
import { countSlots, slotKey, type RoundPlan } from '@roundcall/core/rounds';
import { netByTeam, scoreRound, type Outcome, type Standing } from '@roundcall/core/scoring';
import type { Sql } from '../database/database.js';
import { VoidEntity } from '../database/entities.js';
import { readOutcomes, type Credit, type RecordedOutcome } from './standings.js';

interface ClosedRound {
  number: number;
  plan: RoundPlan;
  totals: Record<number, number>;
}

export interface ReplayedRound {
  number: number;
  /** Each slot of the plan must have one result, and no other may. */
  slots: number;
  results: number;
  missing: number;
  /** The right values, where the stored ones differ. */
  credits: Credit[];
  totals?: Record<number, number>;
}

const resultsPerRead = 50_000;

/** Scores the record again from round 1, a bounded piece at a time, and returns the standings. */
export async function replay(
  sql: Sql,
  lastRound: number,
  onRounds: (rounds: ReplayedRound[]) => void | Promise<void>,
): Promise<Map<string, Standing>> {
  const staffVoids = await sql.findBy(VoidEntity, { undoneAt: IsNull() });
  const standings = new Map<string, Standing>();

  function replayRound(
    { number, plan, totals: stored }: ClosedRound,
    rows: RecordedOutcome[],
  ): ReplayedRound {
    const voids = staffVoids.filter(({ round }) => round === number);
    const isVoided = (slot: { team: number; service: string }): boolean =>
      voids.some(
        ({ team, service }) =>
          (team ?? slot.team) === slot.team && (service ?? slot.service) === slot.service,
      );
    const recorded = new Map(rows.map((row) => [slotKey(row.team, row.service), row]));
    const outcomes: Map<string, Outcome> =
      voids.length > 0 ? new Map([...recorded].filter(([, row]) => !isVoided(row))) : recorded;

    const credits: Credit[] = [];
    let missing = 0;
    for (const { standing, earned } of scoreRound(number, plan, outcomes, standings)) {
      const { team, service } = standing;
      const key = slotKey(team, service);
      standings.set(key, standing);
      const row = recorded.get(key);
      const credit = standing.status === 'void' ? earned : null;
      const voided = isVoided(standing);
      if (!row) missing += 1;
      else if (row.credit !== credit || row.voided !== voided)
        credits.push({ round: number, team, service, credit, voided });
    }
    const totals = netByTeam(standings.values());
    return {
      number,
      slots: countSlots(plan),
      results: rows.length,
      missing,
      credits,
      totals: isDeepStrictEqual(totals, stored) ? undefined : totals,
    };
  }

  for (let first = 1, span = 1; first <= lastRound;) {
    const last = Math.min(lastRound, first + span - 1);
    const rounds = await sql.query<ClosedRound[]>(
      'SELECT number, plan, totals FROM rounds WHERE number BETWEEN $1 AND $2 ORDER BY number',
      [first, last],
    );
    const rows = await readOutcomes(sql, first, last);
    const byRound = new Map<number, RecordedOutcome[]>(rounds.map(({ number }) => [number, []]));
    for (const row of rows) byRound.get(row.round)?.push(row);
    await onRounds(rounds.map((round) => replayRound(round, byRound.get(round.number) ?? [])));
    first = last + 1;
    span = Math.max(1, Math.min(span * 2, 200, Math.floor((span * resultsPerRead) / (rows.length + 1))));
  }
  return standings;
}
