import { randomUUID } from 'node:crypto';
import {
  countSlots,
  deadlineMsOf,
  gapMsOf,
  planRound,
  slotKey,
  type RoundPlan,
} from '@roundcall/core/rounds';
import { netByTeam, scoreRound, type Clock } from '@roundcall/core/scoring';
import type { Competitions, Current } from '../competition/competitions.js';
import type { Sql } from '../database/database.js';
import { readOutcomes, readStandings, writeCredits, writeStandings } from '../scores/standings.js';

export interface Round {
  number: number;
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
  ) {}

  async exists(number: number): Promise<boolean> {
    return (await this.pool.query<unknown[]>('SELECT 1 FROM rounds WHERE number = $1', [number])).length > 0;
  }

  async unclosed(sql: Sql = this.pool): Promise<Round | undefined> {
    const [round] = await sql.query<Round[]>(
      'SELECT number, version, seed, plan FROM rounds WHERE number = (SELECT round + 1 FROM competition)',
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
        const round = { number: last + 1, version, seed: randomUUID(), plan: planRound(config, now) };
        if (round.plan.length === 0) return undefined;
        // Counting from when the round was due keeps small delays from adding up. A missed round is not made up.
        const start = nextRoundAt !== null && now - nextRoundAt < 250 ? nextRoundAt : now;
        await sql.query(
          `INSERT INTO rounds (number, version, seed, plan, opened_at, deadline)
         VALUES ($1, $2, $3, $4, to_timestamp($5::float8 / 1000), to_timestamp($6::float8 / 1000))`,
          [round.number, version, round.seed, JSON.stringify(round.plan), now, now + deadlineMsOf(config)],
        );
        await sql.query('UPDATE competition SET next_round_at = to_timestamp($1::float8 / 1000)', [
          start + gapMsOf(config, Math.random()),
        ]);
        return round;
      },
    );
  }

  /** How many slots still wait for a verdict, and how long they have. */
  async progress({ number, plan }: Round): Promise<{ open: number; remainingMs: number }> {
    const [{ done, remainingMs }] = await this.pool.query<[{ done: number; remainingMs: number }]>(
      `SELECT (SELECT count(*)::int FROM results WHERE round = $1 AND ${settled}) AS done,
         (extract(epoch FROM deadline - clock_timestamp()) * 1000)::float8 AS "remainingMs"
       FROM rounds WHERE number = $1`,
      [number],
    );
    return { open: countSlots(plan) - done, remainingMs };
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
  close({ number, plan }: Round): Promise<ClosedRound | undefined> {
    return this.competitions.locked(async (sql, current) => {
      if (current.round !== number - 1) return undefined;
      // Waits for results that are being stored, and keeps later ones out.
      await sql.query('SELECT 1 FROM rounds WHERE number = $1 FOR UPDATE', [number]);
      const outcomes = new Map(
        (await readOutcomes(sql, number, number)).map((row) => [slotKey(row.team, row.service), row]),
      );
      const standings = await readStandings(sql);
      const scored = scoreRound(number, plan, outcomes, standings);
      for (const { standing } of scored) standings.set(slotKey(standing.team, standing.service), standing);

      const voids = scored.filter(({ standing }) => standing.status === 'void');
      await writeCredits(
        sql,
        voids.map(({ standing: { team, service }, earned }) => ({
          round: number,
          team,
          service,
          credit: earned,
          voided: false,
        })),
      );
      await writeStandings(
        sql,
        scored.map(({ standing }) => standing),
      );
      await sql.query('UPDATE competition SET round = $1, revision = revision + 1', [number]);
      const [summary] = await sql.query<[Omit<ClosedRound, 'slots'>]>(
        `WITH closed AS (UPDATE rounds SET closed_at = clock_timestamp(), totals = $2 WHERE number = $1 RETURNING closed_at - opened_at AS took),
           causes AS (SELECT cause, count(*) FROM results WHERE round = $1 AND status = 'void' GROUP BY cause)
         SELECT (extract(epoch FROM took) * 1000)::float8 AS "durationMs",
           (SELECT coalesce(jsonb_object_agg(cause, count), '{}') FROM causes) AS voids
         FROM closed`,
        [number, JSON.stringify(netByTeam(standings.values()))],
      );
      return { ...summary, slots: scored.length };
    });
  }

  async clock({ competition, state, round, now }: Current): Promise<Clock> {
    const [latest] = await this.pool.query<{ number: number; openedAt: Date }[]>(
      'SELECT number, opened_at AS "openedAt" FROM rounds ORDER BY number DESC LIMIT 1',
    );
    const { interval = 60, start, end } = competition?.config.rounds ?? {};
    const until = (time: number): number => Math.max(0, Math.round(time - now));
    const intervalMs = interval * 1000;
    let nextRoundInMs: number | null = null;
    if (state === 'running') nextRoundInMs = latest ? until(latest.openedAt.getTime() + intervalMs) : 0;
    if (state === 'waiting' && start) nextRoundInMs = until(Date.parse(start));
    const openRound = latest && latest.number > round ? latest.number : null;
    return {
      state,
      openRound,
      intervalMs,
      nextRoundInMs,
      endsInMs: end && state !== 'ended' ? until(Date.parse(end)) : null,
    };
  }
}
