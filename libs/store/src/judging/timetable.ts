import { Timetable, type PlayClock, type Stop } from '@roundcall/core/judging';
import type { Current } from '../competition/competitions.js';
import type { Sql } from '../database/database.js';
import { readInForce } from './decisions.js';

const ms = (time: string): string => `floor(extract(epoch FROM ${time}) * 1000)::float8`;

interface Row {
  startedAt: number | null;
  stoppedAt: number | null;
  pauses: { from: number; until: number | null }[];
}

async function readPlayClock(sql: Sql, { competition, now, paused }: Current): Promise<PlayClock> {
  const { breaks = [], end, count } = competition?.config.rounds ?? {};
  const [{ startedAt, stoppedAt, pauses }] = await sql.query<[Row]>(
    `SELECT (SELECT ${ms('opened_at')} FROM rounds WHERE number = 1) AS "startedAt",
       least((SELECT ${ms('closed_at')} FROM rounds WHERE number = $1),
         (SELECT min(${ms('began_at')}) FROM stops WHERE kind = 'end' AND ended_at IS NULL)) AS "stoppedAt",
       (SELECT coalesce(json_agg(json_build_object('from', ${ms('began_at')}, 'until', ${ms('ended_at')})), '[]')
        FROM stops WHERE kind = 'pause') AS pauses`,
    [count],
  );
  const stops: Stop[] = [
    ...pauses.map(({ from, until }) => ({ from, until: until ?? Math.max(from, now) })),
    ...breaks.map(({ from, until }) => ({ from: Date.parse(from), until: Date.parse(until) })),
  ];
  const endedAt = Math.min(stoppedAt ?? Infinity, end ? Date.parse(end) : Infinity);
  return { now, paused, startedAt, endedAt: endedAt === Infinity ? null : endedAt, stops };
}

/** With a team, it knows only that team's extensions. */
export async function readTimetable(sql: Sql, current: Current, team?: number): Promise<Timetable> {
  return new Timetable(
    await readPlayClock(sql, current),
    await readInForce(sql, 'opening'),
    await readInForce(sql, 'extension', { team }),
  );
}
