import { isDeepStrictEqual } from 'node:util';
import { countSlots, type RoundPlan } from '@roundcall/core/rounds';
import {
  blankServices,
  partOf,
  scoreRound,
  tally,
  underRulings,
  type Outcomes,
  type SlotRuling,
  type Standing,
  type Tally,
} from '@roundcall/core/scoring';
import type { Sql } from '../database/database.js';
import { readOutcomes } from '../rounds/result-rows.js';
import { readRounds, type StoredRound } from '../rounds/round-rows.js';
import { cachesOf, checkpointEvery, readCheckpoint, type RoundCaches } from './caches.js';

/** Some teams, and the rulings that the stored totals were worked out under. */
export interface Part {
  teams: number[];
  stored: readonly SlotRuling[];
}

// Few enough that the process gets on with its other work in between.
const slotsPerRead = 20_000;
const roundsPerRead = 200;

/** Scores closed rounds again, for every team or for a part of them, a bounded piece at a time. */
export class Replay {
  /** Set if the part proves too small, since what the other teams' voids earn has changed. The replay then stops. */
  reachesOthers: boolean = false;
  private readonly plans = new Map<string, RoundPlan>();
  private parts = new WeakMap<RoundPlan, RoundPlan>();
  private span = 1;

  private constructor(
    private readonly sql: Sql,
    private readonly rulings: readonly SlotRuling[],
    private part: Part | undefined,
    /** The last round that was scored, and the standings after it. */
    public round: number,
    readonly standings: Map<string, Standing>,
  ) {}

  /** Starts at the last checkpoint before a round. */
  static async before(sql: Sql, round: number, rulings: readonly SlotRuling[], part?: Part): Promise<Replay> {
    const start = Math.floor((round - 1) / checkpointEvery) * checkpointEvery;
    const standings =
      start > 0 ? await readCheckpoint(sql, start, part?.teams ?? null) : new Map<string, Standing>();
    return new Replay(sql, rulings, part, start, standings);
  }

  get teams(): number[] | null {
    return this.part?.teams ?? null;
  }

  /** Goes on with only these teams. The later rounds must have been stored under the same rulings. */
  narrow(teams: number[]): void {
    const kept = new Set(teams);
    for (const [key, { team }] of this.standings) if (!kept.has(team)) this.standings.delete(key);
    this.part = { teams, stored: this.rulings };
    this.parts = new WeakMap();
  }

  async *through(lastRound: number): AsyncGenerator<RoundCaches[]> {
    if (this.teams?.length === 0) this.round = lastRound;
    while (this.round < lastRound) {
      const [first, last] = [this.round + 1, Math.min(lastRound, this.round + this.span)];
      if (this.plans.size > 10) this.plans.clear();
      const rounds = await readRounds(this.sql, first, last, this.plans);
      const outcomes = await readOutcomes(this.sql, first, last, this.teams);
      const tallies = await this.storedTallies(first, last);
      const scored = rounds.map((round) =>
        this.score(round, outcomes.get(round.number) ?? new Map(), tallies.get(round.number) ?? []),
      );
      if (this.reachesOthers) return;
      this.round = last;
      yield scored;
      const slots = Math.max(1, ...rounds.map(({ plan }) => countSlots(this.ownPart(plan))));
      this.span = Math.max(1, Math.min(roundsPerRead, Math.floor(slotsPerRead / slots)));
    }
  }

  private score(round: StoredRound, reported: Outcomes, stored: Tally[]): RoundCaches {
    const { number } = round;
    const plan = this.ownPart(round.plan);
    const outcomes = underRulings(number, plan, reported, this.rulings);
    const others = this.part
      ? tally(plan, underRulings(number, plan, reported, this.part.stored), stored, -1)
      : [];
    const tallies = tally(plan, outcomes, others);
    const blank = blankServices(round, tallies);
    if (this.part && !isDeepStrictEqual(blank, blankServices(round, stored))) this.reachesOthers = true;
    const scored = scoreRound({ ...round, plan }, outcomes, this.standings, blank);
    return cachesOf(number, scored, this.standings, tallies);
  }

  private ownPart(plan: RoundPlan): RoundPlan {
    const own = this.parts.get(plan) ?? partOf(plan, { teams: this.teams, services: null });
    this.parts.set(plan, own);
    return own;
  }

  private async storedTallies(first: number, last: number): Promise<Map<number, Tally[]>> {
    if (!this.part) return new Map();
    const rows = await this.sql.query<{ number: number; tallies: Tally[] }[]>(
      'SELECT number, tallies FROM rounds WHERE number BETWEEN $1 AND $2',
      [first, last],
    );
    return new Map(rows.map(({ number, tallies }) => [number, tallies]));
  }
}
