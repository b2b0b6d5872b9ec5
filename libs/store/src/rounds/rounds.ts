import { randomUUID } from 'node:crypto';
import {
  clockOf,
  countSlots,
  deadlineMsOf,
  gapMsOf,
  planRound,
  slotKey,
  type Clock,
  type RoundPlan,
} from '@roundcall/core/rounds';
import {
  blankServices,
  rulesVersion,
  scoreRound,
  tally,
  type Outcome,
  type Outcomes,
} from '@roundcall/core/scoring';
import type { Competitions, Current } from '../competition/competitions.js';
import type { Sql } from '../database/database.js';
import type { ResultRow } from '../record/result-tags.js';
import type { Signatures } from '../record/signatures.js';
import { cachesOf, writeCaches } from '../scores/caches.js';
import { readStandings, writeStandings } from '../scores/standings.js';
import { hasOvertime } from '../workers/workers.js';
import { readOutcomes, writeResults } from './result-rows.js';

export interface Round {
  number: number;
  /** The version of the rules that score it. */
  rules: number;
  version: number;
  /** Decides the round's picks, and ties a result to this round of this database. */
  seed: string;
  plan: RoundPlan;
}

export interface ClosedRound {
  slots: number;
  durationMs: number;
  /** Void slots by cause. */
  voids: Record<string, number>;
}

// A broken plugin fails the same way each time, so it gets three tries. Other voids are tried until the deadline.
const settled = `(status <> 'void' OR (attempts >= 3 AND cause IN ('unknown_type', 'missing_tool', 'contract', 'crash', 'mass_check')))`;

/** Every time here is the database's, so no two machines' clocks need to agree. */
export class Rounds {
  constructor(
    private readonly pool: Sql,
    private readonly competitions: Competitions,
    private readonly signatures: Signatures,
  ) {}

  async exists(number: number): Promise<boolean> {
    return (await this.pool.query<unknown[]>('SELECT 1 FROM rounds WHERE number = $1', [number])).length > 0;
  }

  async unclosed(sql: Sql = this.pool): Promise<Round | undefined> {
    const [round] = await sql.query<Round[]>(
      'SELECT number, rules, version, seed, plan FROM rounds WHERE number = (SELECT round + 1 FROM competition)',
    );
    return round;
  }

  /** The round to play now: one left open, or the next if it is due and has any slot. */
  open(): Promise<Round | undefined> {
    return this.competitions.locked(
      async (sql, { competition, version, state, round: last, now, nextRoundAt }) => {
        const unclosed = await this.unclosed(sql);
        if (unclosed || !competition || version === null || state !== 'running' || now < (nextRoundAt ?? 0))
          return unclosed;
        const { config } = competition;
        const number = last + 1;
        const round = {
          number,
          rules: rulesVersion,
          version,
          seed: randomUUID(),
          plan: planRound(config, now, number),
        };
        if (round.plan.length === 0) return undefined;
        // Counting from when the round was due keeps small delays from adding up. A missed round is not made up.
        const start = nextRoundAt !== null && now - nextRoundAt < 250 ? nextRoundAt : now;
        await sql.query(
          `INSERT INTO rounds (number, version, seed, plan, opened_at, deadline, rules)
         VALUES ($1, $2, $3, $4, to_timestamp($5::float8 / 1000), to_timestamp($6::float8 / 1000), $7)`,
          [
            number,
            version,
            round.seed,
            JSON.stringify(round.plan),
            now,
            now + deadlineMsOf(config),
            round.rules,
          ],
        );
        await this.signatures.sign(sql, 'round', [number]);
        await sql.query('UPDATE competition SET next_round_at = to_timestamp($1::float8 / 1000)', [
          start + gapMsOf(config, Math.random()),
        ]);
        return round;
      },
    );
  }

  /** How many slots still wait for a verdict, and how long they have. None do if a reset took the round. */
  async progress({ number, seed, plan }: Round): Promise<{ open: number; remainingMs: number }> {
    // A worker's overtime makes a round up to five times as long.
    const [row] = await this.pool.query<{ done: number; remainingMs: number }[]>(
      `SELECT (SELECT count(*)::int FROM results WHERE round = $1 AND ${settled}) AS done,
         (extract(epoch FROM deadline + (deadline - opened_at) * 4 * (${hasOvertime})::int - clock_timestamp()) * 1000)::float8 AS "remainingMs"
       FROM rounds WHERE number = $1 AND seed = $2`,
      [number, seed],
    );
    return row
      ? { open: countSlots(plan) - row.done, remainingMs: row.remainingMs }
      : { open: 0, remainingMs: 0 };
  }

  /** The part of the plan that still waits for a verdict. */
  async openSlots({ number, plan }: Round): Promise<RoundPlan> {
    const rows = await this.pool.query<{ service: string; teams: number[] }[]>(
      `SELECT service, array_agg(team) AS teams FROM results WHERE round = $1 AND ${settled} GROUP BY service`,
      [number],
    );
    const done = new Map(rows.map(({ service, teams }) => [service, new Set(teams)]));
    return plan.map((group) => ({
      ...group,
      teams: group.teams.filter((team) => !done.get(group.service)?.has(team)),
    }));
  }

  /** Voids the open slots and updates the running totals in one transaction. Undefined if it was closed already. */
  close(round: Round): Promise<ClosedRound | undefined> {
    const { number, seed, plan } = round;
    return this.competitions.locked(async (sql, current) => {
      if (current.round !== number - 1) return undefined;
      // Waits for results that are being stored, and keeps later ones out.
      const held = await sql.query<unknown[]>(
        'SELECT 1 FROM rounds WHERE number = $1 AND seed = $2 FOR UPDATE',
        [number, seed],
      );
      if (held.length === 0) return undefined;
      const outcomes = (await readOutcomes(sql, number, number)).get(number) ?? new Map<string, Outcome>();
      await this.voidUnjudged(sql, round, outcomes, Math.floor(current.now));

      const standings = await readStandings(sql);
      const tallies = tally(plan, outcomes);
      const scored = scoreRound(round, outcomes, standings, blankServices(round, tallies));
      await writeStandings(
        sql,
        scored.map(({ standing }) => standing),
      );
      await writeCaches(sql, [cachesOf(number, scored, standings, tallies)], null);
      await sql.query('UPDATE competition SET round = $1, revision = revision + 1', [number]);
      const [summary] = await sql.query<[Omit<ClosedRound, 'slots'>]>(
        `WITH closed AS (UPDATE rounds SET closed_at = clock_timestamp() WHERE number = $1 RETURNING closed_at - opened_at AS took),
           causes AS (SELECT coalesce(cause, 'unjudged') AS cause, count(*) FROM results WHERE $2 AND round = $1 AND status = 'void' GROUP BY 1)
         SELECT (extract(epoch FROM took) * 1000)::float8 AS "durationMs",
           (SELECT coalesce(jsonb_object_agg(cause, count), '{}') FROM causes) AS voids
         FROM closed`,
        [number, tallies.some(({ checked }) => checked.void > 0)],
      );
      await this.signatures.sign(sql, 'close', [number]);
      return { ...summary, slots: scored.length };
    });
  }

  async clock(current: Current): Promise<Clock> {
    const [latest] = await this.pool.query<{ number: number; openedAt: Date }[]>(
      'SELECT number, opened_at AS "openedAt" FROM rounds ORDER BY number DESC LIMIT 1',
    );
    return clockOf(
      current.competition?.config,
      current,
      latest && { ...latest, openedAt: latest.openedAt.getTime() },
    );
  }

  private async voidUnjudged(sql: Sql, round: Round, outcomes: Outcomes, checkedAt: number): Promise<void> {
    const error = 'No worker judged this slot before the round closed.';
    const unjudged = {
      status: 'void',
      cause: 'unjudged',
      error,
      points: 0,
      log: '',
      durationMs: 0,
      checkedAt,
    } as const;
    const rows = round.plan.flatMap(({ service, teams }) =>
      teams
        .filter((team) => !outcomes.has(slotKey(team, service)))
        .map((team): ResultRow => ({ ...unjudged, team, service })),
    );
    if (rows.length > 0) await writeResults(sql, await this.signatures.head(sql), round, rows, 0);
  }
}
