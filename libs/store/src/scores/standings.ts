import { slotKey } from '@roundcall/core/rounds';
import { mostPossible, type Standing, type Sums } from '@roundcall/core/scoring';
import type { Sql } from '../database/database.js';

/** Checkpoints store standings in this order, so a new field goes at the end. */
const fields: readonly [key: keyof Standing, column: string, type: string][] = [
  ['team', 'team', 'int'],
  ['service', 'service', 'text'],
  ['points', 'points', 'bigint'],
  ['penalties', 'penalties', 'bigint'],
  ['possible', 'possible', 'bigint'],
  ['judged', 'judged', 'int'],
  ['passed', 'passed', 'int'],
  ['streak', 'streak', 'int'],
  ['strikes', 'strikes', 'int'],
  ['lastEarned', 'last_earned', 'int'],
  ['lastShare', 'last_share', 'float8'],
  ['firstShare', 'first_share', 'float8'],
  ['unsettled', 'unsettled', 'json'],
  ['voidSince', 'void_since', 'int'],
  ['round', 'round', 'int'],
  ['status', 'status', 'text'],
];
const columns = fields.map(([, column]) => column);

export const packStanding = (standing: Standing): unknown[] => fields.map(([key]) => standing[key]);

export function unpackStanding(values: readonly unknown[]): Standing {
  const standing: Partial<Record<keyof Standing, unknown>> = {};
  fields.forEach(([key], index) => (standing[key] = values[index]));
  return standing as Standing;
}

export const bySlot = (standings: readonly Standing[]): Map<string, Standing> =>
  new Map(standings.map((standing) => [slotKey(standing.team, standing.service), standing]));

export async function readStandings(sql: Sql, teams?: number | number[]): Promise<Map<string, Standing>> {
  const selected = fields.map(
    ([key, column, type]) => `${column}${type === 'bigint' ? '::float8' : ''} AS "${key}"`,
  );
  return bySlot(
    await sql.query(
      `SELECT ${selected.join(', ')} FROM standings WHERE $1::int[] IS NULL OR team = ANY($1)`,
      [typeof teams === 'number' ? [teams] : teams],
    ),
  );
}

export async function writeStandings(sql: Sql, standings: readonly Standing[]): Promise<void> {
  const arrayOf = ([key, , type]: (typeof fields)[number]): unknown => {
    const values = standings.map((standing) => standing[key]);
    if (type === 'json') return values.map((value) => value && JSON.stringify(value));
    // The driver quotes each element, which numbers can do without.
    return type === 'text' ? values : `{${JSON.stringify(values).slice(1, -1)}}`;
  };
  await sql.query(
    `INSERT INTO standings (${columns.join(', ')})
     SELECT * FROM unnest(${fields.map(([, , type], index) => `$${index + 1}::${type}[]`).join(', ')})
     ON CONFLICT (team, service) DO UPDATE SET ${columns
       .slice(2)
       .map((column) => `${column} = excluded.${column}`)
       .join(', ')}`,
    fields.map(arrayOf),
  );
}

/** Each team's sums over its services. */
export async function readSums(sql: Sql): Promise<Map<number, Sums>> {
  const rows = await sql.query<(Sums & { team: number })[]>(
    `SELECT team, sum(points)::float8 AS points, sum(penalties)::float8 AS penalties, sum(possible)::float8 AS possible
     FROM standings GROUP BY team`,
  );
  return new Map(rows.map(({ team, ...sums }) => [team, sums]));
}

/** The most that any team could have earned from its services in the closed rounds, in hundredths. */
export async function possiblePoints(sql: Sql): Promise<number> {
  return mostPossible(await readSums(sql));
}
