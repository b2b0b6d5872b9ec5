import type { Check, Result, Verdict } from '@roundcall/core';
import { slotKey, worthBySlot, type RoundPlan } from '@roundcall/core/rounds';
import { scaled, toHundredths } from '@roundcall/core/scoring';
import { Sealer } from '@roundcall/core/sealing';
import { columnsOf, type Sql } from '../database/database.js';
import type { ResultRow } from '../record/result-tags.js';
import type { Signatures } from '../record/signatures.js';
import { writeResults } from './result-rows.js';

/** Selects a Result from `scored_results`, where a slot has the status that staff ruled and the points that it earned. */
export const resultColumns = `round, team, service, status, points::float8 / 100 AS points, error,
  string_to_array(log, E'\\n') AS log, duration_ms AS "durationMs",
  to_char(checked_at AT TIME ZONE 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS.MS"Z"') AS "checkedAt"`;

type Worth = ReturnType<typeof worthBySlot>;

export interface Recorded {
  stored: Verdict[];
  /** How many were dropped, by reason. */
  dropped: { late?: number; duplicate?: number; unknown_slot?: number };
}

const lastResultRounds = 5;

export class Results {
  private readonly sealer: Sealer<Record<string, unknown>>;
  private slots: { seed: string; worth: Worth } | undefined;

  constructor(
    private readonly pool: Sql,
    secret: string,
    private readonly signatures: Signatures,
  ) {
    this.sealer = new Sealer(secret, 'plugin data');
  }

  /** Stores verdicts of the open round. The first judged one for a slot wins, and replaces a void. */
  record(round: number, seed: string, verdicts: readonly Verdict[]): Promise<Recorded> {
    return this.pool.transaction(async (sql) => {
      const [open] = await sql.query<{ openedAt: Date; now: Date; head: string | null }[]>(
        `SELECT opened_at AS "openedAt", clock_timestamp() AS now, (SELECT sealed_record FROM competition) AS head
         FROM rounds WHERE number = $1 AND seed = $2 AND closed_at IS NULL FOR SHARE`,
        [round, seed],
      );
      if (!open) return { stored: [], dropped: { late: verdicts.length } };

      const worth = await this.worthOfSlots(sql, round, seed);
      const firsts = new Map<string, Verdict>();
      let unknown = 0;
      for (const verdict of verdicts) {
        const key = slotKey(verdict.team, verdict.service);
        const slot = worth.get(key);
        if (!(verdict.points <= (slot?.outOf ?? slot?.points ?? -1))) unknown += 1;
        else if ((firsts.get(key)?.status ?? 'void') === 'void') firsts.set(key, verdict);
      }
      // One order for every writer, so that two replicas cannot deadlock.
      const rows = [...firsts.keys()].sort().map((key): ResultRow => {
        const verdict = firsts.get(key) as Verdict;
        const { points = 0, outOf } = worth.get(key) ?? {};
        return {
          ...verdict,
          points: outOf ? scaled(toHundredths(points), verdict.points / outOf) : toHundredths(verdict.points),
          log: verdict.log.join('\n'),
          // A worker's clock may be wrong, so its time is held within the round.
          checkedAt: Math.min(
            Math.max(Date.parse(verdict.checkedAt) || 0, open.openedAt.getTime()),
            open.now.getTime(),
          ),
        };
      });
      const kept = await writeResults(sql, this.signatures.open(open.head), { number: round, seed }, rows);
      const stored = kept.map(({ team, service }) => firsts.get(slotKey(team, service)) as Verdict);
      await this.keepPluginData(sql, stored);
      return {
        stored,
        dropped: { unknown_slot: unknown, duplicate: verdicts.length - unknown - stored.length },
      };
    });
  }

  ofRound(round: number): Promise<Result[]> {
    return this.pool.query(
      `SELECT ${resultColumns} FROM scored_results WHERE round = $1 ORDER BY team, service`,
      [round],
    );
  }

  /** Results of closed rounds, newest first. `before` is a round number. */
  ofTeam(
    team: number,
    { service, before, limit }: { service?: string; before?: number; limit: number },
  ): Promise<Result[]> {
    return this.pool.query(
      `SELECT ${resultColumns} FROM scored_results
       WHERE team = $1 AND round < least($2::int, (SELECT round + 1 FROM competition)) AND ($3::text IS NULL OR service = $3)
       ORDER BY round DESC, service LIMIT $4`,
      [team, before, service, limit],
    );
  }

  /** Fills in what each check's `db` view will show. */
  async attachPluginData(checks: readonly Check[]): Promise<void> {
    const [first] = checks;
    if (!first) return;
    const services = [...new Set(checks.map(({ service }) => service))];
    const bySlot = new Map(checks.map((check) => [slotKey(check.team.number, check.service), check]));
    const data = await this.pool.query<{ team: number; service: string; sealed: string }[]>(
      'SELECT team, service, sealed FROM plugin_data WHERE service = ANY($1)',
      [services],
    );
    for (const { team, service, sealed } of data) {
      const check = bySlot.get(slotKey(team, service));
      if (check) check.stored = this.sealer.open(sealed);
    }
    const results = await this.pool.query<Result[]>(
      `SELECT ${resultColumns} FROM scored_results WHERE round >= $1 AND round < $2 AND service = ANY($3) ORDER BY round DESC`,
      [first.round - lastResultRounds, first.round, services],
    );
    for (const result of results) {
      const check = bySlot.get(slotKey(result.team, result.service));
      if (check) (check.lastResults ??= []).push(result);
    }
  }

  private async worthOfSlots(sql: Sql, round: number, seed: string): Promise<Worth> {
    if (this.slots?.seed !== seed) {
      const [{ plan }] = await sql.query<[{ plan: RoundPlan }]>('SELECT plan FROM rounds WHERE number = $1', [
        round,
      ]);
      this.slots = { seed, worth: worthBySlot(plan) };
    }
    return this.slots.worth;
  }

  private async keepPluginData(sql: Sql, verdicts: readonly Verdict[]): Promise<void> {
    const rows = verdicts.flatMap(({ team, service, stored }) =>
      stored ? { team, service, sealed: this.sealer.seal(stored) } : [],
    );
    if (rows.length === 0) return;
    await sql.query(
      `INSERT INTO plugin_data (team, service, sealed) SELECT * FROM unnest($1::int[], $2::text[], $3::text[])
       ON CONFLICT (service, team) DO UPDATE SET sealed = excluded.sealed`,
      columnsOf(rows, ['team', 'service', 'sealed']),
    );
  }
}
