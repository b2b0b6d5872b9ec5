import type { SlotRange, SlotRuling, Standing } from '@roundcall/core/scoring';
import type { Sql } from '../database/database.js';
import {
  addToTotals,
  checkpointEvery,
  readCheckpoint,
  writeCaches,
  writeCheckpoint,
} from '../scores/caches.js';
import { Replay } from '../scores/replay.js';
import { readStandings } from '../scores/standings.js';
import { Offsets } from './offsets.js';

/** A change to the rulings in force, and the slots in which the two differ. */
export interface Amendment {
  range: SlotRange;
  before: readonly SlotRuling[];
  after: readonly SlotRuling[];
}

/**
 * Scores the slots that an amendment can affect: its own teams', or if need be everyone's, from its first round on.
 * At each checkpoint past its last round, it lets go of the teams in which it has run its course.
 */
export class Rescore {
  private readonly offsets = new Offsets();

  private constructor(
    private readonly sql: Sql,
    private readonly amendment: Amendment,
    private readonly mode: 'preview' | 'write',
    private replay: Replay,
  ) {}

  static async start(sql: Sql, amendment: Amendment, mode: 'preview' | 'write'): Promise<Rescore> {
    const { range, before, after } = amendment;
    const part = range.teams ? { teams: range.teams, stored: before } : undefined;
    return new Rescore(sql, amendment, mode, await Replay.before(sql, range.from, after, part));
  }

  /** The last round that was scored. */
  get round(): number {
    return this.replay.round;
  }

  async through(lastRound: number): Promise<void> {
    const { sql, amendment, offsets } = this;
    while (this.round < lastRound) {
      const { replay } = this;
      const first = replay.round + 1;
      const checkpoint = Math.ceil(Math.max(first, amendment.range.to) / checkpointEvery) * checkpointEvery;
      const last = Math.min(checkpoint, lastRound);
      const stored = last === checkpoint ? await readCheckpoint(sql, last, replay.teams) : undefined;
      for await (const rounds of replay.through(last))
        if (this.mode === 'write') await writeCaches(sql, rounds, replay.teams);
      if (replay.reachesOthers) {
        this.replay = await Replay.before(sql, amendment.range.from, amendment.after);
        continue;
      }
      if (this.mode === 'write') await this.offsetCaches(first, last);
      if (stored) replay.narrow(offsets.take(replay.standings, stored));
    }
  }

  /** The new standings of each team that may differ. No round may have closed since `through`. */
  async standings(): Promise<Standing[]> {
    const stored = await readStandings(this.sql, [...this.offsets.totals.keys()]);
    return [...this.replay.standings.values(), ...this.offset(stored)];
  }

  private async offsetCaches(first: number, last: number): Promise<void> {
    const { sql, offsets } = this;
    if (offsets.totals.size === 0) return;
    await addToTotals(sql, first, last, offsets.totals);
    if (last % checkpointEvery !== 0) return;
    await writeCheckpoint(
      sql,
      last,
      this.offset(await readCheckpoint(sql, last, [...offsets.totals.keys()])),
    );
  }

  private offset(stored: ReadonlyMap<string, Standing>): Standing[] {
    return [...stored.values()].map((standing) => this.offsets.apply(standing));
  }
}
