import type { AlarmChange, AlarmSource, Finding } from '@roundcall/monitoring/alarms';
import type { Alarm, Silence } from '@roundcall/routes';
import { now, type MetricsDatabase } from '../metrics-database.js';
import { digestOf } from '../series-catalogue.js';
import type { WatchLease } from './watch-lease.js';

const isoOf = (ms: string): string =>
  `to_char(to_timestamp(${ms} / 1000.0) AT TIME ZONE 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS.MS"Z"')`;
const silenceFields = `id, name, dimensions, ${isoOf('until')} AS until, author`;
const silencedUntil = `(SELECT max(until) FROM alarm_silences silence
  WHERE silence.name = alarms.name AND alarms.dimensions @> silence.dimensions AND until > ${now})`;

export function alarmIdOf(source: AlarmSource, { name, dimensions }: Omit<Finding, 'text'>): string {
  return digestOf(source, name, Object.entries(dimensions).sort());
}

/** The alarms that fire, and their silences. */
export class AlarmBook {
  constructor(private readonly database: MetricsDatabase) {}

  /** Those that are not silenced come first, and then the newest. */
  firing(): Promise<Alarm[]> {
    return this.database.rows<Alarm>(
      `SELECT name, dimensions, ${isoOf('since')} AS since, text, source, ${isoOf('until')} AS "silencedUntil"
       FROM alarms, LATERAL (SELECT ${silencedUntil} AS until) silenced
       ORDER BY until IS NOT NULL, alarms.since DESC, name, dimensions`,
    );
  }

  async firingIds(): Promise<Set<string>> {
    const rows = await this.database.rows<{ id: string }>(
      `SELECT replace(id::text, '-', '') AS id FROM alarms`,
    );
    return new Set(rows.map(({ id }) => id));
  }

  /**
   * Makes these all the alarms of their sources, and queues each change for every target in the same transaction.
   * A silenced alarm is announced when its silence ends, and only one that was announced is said to be resolved.
   */
  record(
    found: Map<AlarmSource, Finding[]>,
    targets: readonly string[],
    lease: WatchLease,
  ): Promise<AlarmChange[]> {
    const byId = new Map(
      [...found].flatMap(([source, findings]) =>
        findings.map((finding) => [alarmIdOf(source, finding), { ...finding, source }] as const),
      ),
    );
    return this.database.transaction(async (sql) => {
      if (!(await lease.isHeld(sql))) return [];
      const resolved = await sql.query<AlarmChange>(
        `WITH gone AS (DELETE FROM alarms WHERE source = ANY($1) AND id <> ALL($2::uuid[]) RETURNING *)
         SELECT 'resolved' AS state, name, dimensions, text FROM gone WHERE announced`,
        [[...found.keys()], [...byId.keys()]],
      );
      await sql.query(
        `INSERT INTO alarms (id, source, name, dimensions, text, since)
         SELECT *, ${now} FROM json_to_recordset($1) AS given (id uuid, source text, name text, dimensions jsonb, text text)
         WHERE NOT EXISTS (SELECT FROM alarms WHERE id = given.id AND text = given.text)
         ON CONFLICT (id) DO UPDATE SET text = excluded.text`,
        [JSON.stringify([...byId].map(([id, alarm]) => ({ id, ...alarm })))],
      );
      const fired = await sql.query<AlarmChange>(
        `UPDATE alarms SET announced = true WHERE NOT announced AND ${silencedUntil} IS NULL
         RETURNING 'firing' AS state, name, dimensions, text`,
      );
      const changes = [...fired.rows, ...resolved.rows];
      if (changes.length > 0)
        await sql.query(
          `INSERT INTO alarm_outbox (target, at, change)
           SELECT target, ${now}, change FROM unnest($1::uuid[]) target, json_array_elements($2) change`,
          [targets, JSON.stringify(changes)],
        );
      return changes;
    });
  }

  silences(): Promise<Silence[]> {
    return this.database.rows<Silence>(
      `SELECT ${silenceFields} FROM alarm_silences WHERE until > ${now} ORDER BY id DESC`,
    );
  }

  async silence(
    { name, dimensions }: Omit<Finding, 'text'>,
    seconds: number,
    author: string,
  ): Promise<Silence> {
    const [silence] = await this.database.rows<Silence>(
      `WITH over AS (DELETE FROM alarm_silences WHERE until <= ${now} OR (name = $1 AND dimensions = $2))
       INSERT INTO alarm_silences (name, dimensions, until, author) VALUES ($1, $2, ${now} + $3::bigint, $4)
       RETURNING ${silenceFields}`,
      [name, JSON.stringify(dimensions), Math.round(seconds * 1000), author],
    );
    return silence as Silence;
  }

  async endSilence(id: number): Promise<Silence | undefined> {
    const sql = `DELETE FROM alarm_silences WHERE id = $1 AND until > ${now} RETURNING ${silenceFields}`;
    return (await this.database.rows<Silence>(sql, [id]))[0];
  }
}
