import type { Check, Result, Verdict } from '@roundcall/core';
import { slotKey, type RoundPlan } from '@roundcall/core/rounds';
import { toHundredths } from '@roundcall/core/scoring';
import { Sealer } from '@roundcall/core/sealing';
import { columnsOf, type Sql } from '../database/database.js';

/** Selects a Result from `results`. A slot that staff voided shows as void, and a void slot shows its credit. */
export const resultColumns = `round, team, service, CASE WHEN voided THEN 'void' ELSE status END AS status,
  coalesce(credit, points)::float8 / 100 AS points, error, string_to_array(log, E'\\n') AS log, duration_ms AS "durationMs",
  to_char(checked_at AT TIME ZONE 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS.MS"Z"') AS "checkedAt"`;

export interface Recorded {
  stored: Verdict[];
  /** How many were dropped, by reason. */
  dropped: { late?: number; duplicate?: number; unknown_slot?: number };
}

const lastResultRounds = 5;

export class Results {
  private readonly sealer: Sealer<Record<string, unknown>>;
  private slots: { seed: string; points: Map<string, number> } | undefined;

  constructor(
    private readonly pool: Sql,
    secret: string,
  ) {
    this.sealer = new Sealer(secret, 'plugin data');
  }

  /** Stores verdicts of the open round. The first judged one for a slot wins, and replaces a void. */
  record(round: number, seed: string, verdicts: readonly Verdict[]): Promise<Recorded> {
    return this.pool.transaction(async (sql) => {
      const [open] = await sql.query<{ openedAt: Date; now: Date }[]>(
        'SELECT opened_at AS "openedAt", clock_timestamp() AS now FROM rounds WHERE number = $1 AND seed = $2 AND closed_at IS NULL FOR SHARE',
        [round, seed],
      );
      if (!open) return { stored: [], dropped: { late: verdicts.length } };

      const worth = await this.worthOfSlots(sql, round, seed);
      const firsts = new Map<string, Verdict>();
      let unknown = 0;
      for (const verdict of verdicts) {
        const key = slotKey(verdict.team, verdict.service);
        if (!(verdict.points <= (worth.get(key) ?? -1))) unknown += 1;
        else if ((firsts.get(key)?.status ?? 'void') === 'void') firsts.set(key, verdict);
      }
      // One order for every writer, so that two replicas cannot deadlock.
      const fresh = [...firsts.keys()].sort().map((key) => firsts.get(key) as Verdict);
      const rows = fresh.map((verdict) => ({
        ...verdict,
        points: toHundredths(verdict.points),
        log: verdict.log.join('\n'),
      }));
      // A worker's clock may be wrong, so its time is held within the round.
      const kept = await sql.query<{ team: number; service: string }[]>(
        `INSERT INTO results (round, team, service, status, points, cause, error, log, duration_ms, checked_at)
         SELECT $1, team, service, status, points, cause, error, log, duration_ms, least(greatest(checked_at, $2), $3)
         FROM unnest($4::int[], $5::text[], $6::text[], $7::int[], $8::text[], $9::text[], $10::text[], $11::int[], $12::timestamptz[])
           AS sent (team, service, status, points, cause, error, log, duration_ms, checked_at)
         ON CONFLICT (round, team, service) DO UPDATE SET status = excluded.status, points = excluded.points,
           cause = excluded.cause, error = excluded.error, log = excluded.log, duration_ms = excluded.duration_ms,
           checked_at = excluded.checked_at, attempts = results.attempts + 1
         WHERE results.status = 'void'
         RETURNING team, service`,
        [
          round,
          open.openedAt,
          open.now,
          ...columnsOf(rows, [
            'team',
            'service',
            'status',
            'points',
            'cause',
            'error',
            'log',
            'durationMs',
            'checkedAt',
          ]),
        ],
      );
      const stored = kept.map(({ team, service }) => firsts.get(slotKey(team, service)) as Verdict);
      await this.keepPluginData(sql, stored);
      return {
        stored,
        dropped: { unknown_slot: unknown, duplicate: verdicts.length - unknown - stored.length },
      };
    });
  }

  ofRound(round: number): Promise<Result[]> {
    return this.pool.query(`SELECT ${resultColumns} FROM results WHERE round = $1 ORDER BY team, service`, [
      round,
    ]);
  }

  /** Results of closed rounds, newest first. `before` is a round number. */
  ofTeam(
    team: number,
    { service, before, limit }: { service?: string; before?: number; limit: number },
  ): Promise<Result[]> {
    return this.pool.query(
      `SELECT ${resultColumns} FROM results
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
      `SELECT ${resultColumns} FROM results WHERE round >= $1 AND round < $2 AND service = ANY($3) ORDER BY round DESC`,
      [first.round - lastResultRounds, first.round, services],
    );
    for (const result of results) {
      const check = bySlot.get(slotKey(result.team, result.service));
      if (check) (check.lastResults ??= []).push(result);
    }
  }

  private async worthOfSlots(sql: Sql, round: number, seed: string): Promise<Map<string, number>> {
    if (this.slots?.seed !== seed) {
      const [{ plan }] = await sql.query<[{ plan: RoundPlan }]>('SELECT plan FROM rounds WHERE number = $1', [
        round,
      ]);
      this.slots = {
        seed,
        points: new Map(
          plan.flatMap(({ service, points, teams }) => teams.map((team) => [slotKey(team, service), points])),
        ),
      };
    }
    return this.slots.points;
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
