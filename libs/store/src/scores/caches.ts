// What scoring stores for each round besides the standings. All of it can be worked out again from the record.
import { isDeepStrictEqual } from 'node:util';
import { sumsByTeam, type ScoredSlot, type Standing, type Tally } from '@roundcall/core/scoring';
import { columnsOf, type Sql } from '../database/database.js';
import { bySlot, packStanding, unpackStanding } from './standings.js';

/** The standings are kept after each round with a multiple of this number, so that a ruling need not start at round 1. */
export const checkpointEvery = 25;

/** What scoring adds to a team's results in a round. The view `scored_results` reads `slots`. */
interface Marks {
  round: number;
  team: number;
  hasVoid: boolean;
  slots: Record<string, unknown[]>;
}

interface Checkpoint {
  round: number;
  team: number;
  standings: string;
}

export interface RoundCaches {
  number: number;
  /** Points less penalties so far, by team. */
  totals: Record<number, number>;
  tallies: Tally[];
  marks: Marks[];
  checkpoints: Checkpoint[];
}

function byTeam<Item>(items: Iterable<Item>, teamOf: (item: Item) => number): [number, Item[]][] {
  const groups = new Map<number, Item[]>();
  for (const item of items) {
    const group = groups.get(teamOf(item));
    if (group) group.push(item);
    else groups.set(teamOf(item), [item]);
  }
  return [...groups].sort(([a], [b]) => a - b);
}

function marksOf(round: number, scored: readonly ScoredSlot[]): Marks[] {
  const marked = scored.filter(
    ({ standing, ruling, penalty }) =>
      standing.status === 'void' || ruling !== undefined || penalty !== undefined,
  );
  return byTeam(marked, ({ standing }) => standing.team).map(([team, slots]) => ({
    round,
    team,
    hasVoid: slots.some(({ standing }) => standing.status === 'void'),
    slots: Object.fromEntries(
      slots.map(({ standing, earned, ruling, penalty, unsettled, blank }) => [
        standing.service,
        [standing.status, earned, ruling ?? null, penalty ?? null, unsettled ?? null, blank],
      ]),
    ),
  }));
}

function checkpointsOf(round: number, standings: Iterable<Standing>): Checkpoint[] {
  if (round % checkpointEvery !== 0) return [];
  return byTeam(standings, ({ team }) => team).map(([team, own]) => ({
    round,
    team,
    standings: JSON.stringify(own.sort((a, b) => (a.service < b.service ? -1 : 1)).map(packStanding)),
  }));
}

/** `standings` are those after the round. */
export function cachesOf(
  number: number,
  scored: readonly ScoredSlot[],
  standings: ReadonlyMap<string, Standing>,
  tallies: Tally[],
): RoundCaches {
  const sums = [...sumsByTeam(standings.values())];
  return {
    number,
    totals: Object.fromEntries(sums.map(([team, { points, penalties }]) => [team, points - penalties])),
    tallies,
    marks: marksOf(number, scored),
    checkpoints: checkpointsOf(number, standings.values()),
  };
}

export async function readCheckpoint(
  sql: Sql,
  round: number,
  teams: readonly number[] | null,
): Promise<Map<string, Standing>> {
  const rows = await sql.query<Checkpoint[]>(
    'SELECT standings FROM checkpoints WHERE round = $1 AND ($2::int[] IS NULL OR team = ANY($2))',
    [round, teams],
  );
  return bySlot(rows.flatMap(({ standings }) => (JSON.parse(standings) as unknown[][]).map(unpackStanding)));
}

/** Replaces a checkpoint for the teams of these standings. */
export async function writeCheckpoint(sql: Sql, round: number, standings: Iterable<Standing>): Promise<void> {
  await sql.query(
    `UPDATE checkpoints SET standings = new.standings FROM unnest($2::int[], $3::text[]) AS new (team, standings)
     WHERE round = $1 AND checkpoints.team = new.team`,
    [round, ...columnsOf(checkpointsOf(round, standings), ['team', 'standings'])],
  );
}

/** Adds an amount to some teams' totals in each round of a span. */
export async function addToTotals(
  sql: Sql,
  first: number,
  last: number,
  amounts: ReadonlyMap<number, number>,
): Promise<void> {
  await sql.query(
    `UPDATE rounds SET totals = totals || (
       SELECT coalesce(jsonb_object_agg(key, value::bigint + ($3::jsonb -> key)::bigint), '{}')
       FROM jsonb_each(totals) WHERE $3::jsonb ? key)
     WHERE number BETWEEN $1 AND $2`,
    [first, last, JSON.stringify(Object.fromEntries(amounts))],
  );
}

/** Replaces what is stored of these rounds, for some teams or for all. */
export async function writeCaches(
  sql: Sql,
  rounds: readonly RoundCaches[],
  teams: readonly number[] | null,
): Promise<void> {
  const numbers = rounds.map(({ number }) => number);
  const own = 'round = ANY($1) AND ($2::int[] IS NULL OR team = ANY($2))';
  await sql.query(`WITH gone AS (DELETE FROM marks WHERE ${own}) DELETE FROM checkpoints WHERE ${own}`, [
    numbers,
    teams,
  ]);
  const marks = rounds.flatMap((round) => round.marks);
  if (marks.length > 0)
    await sql.query(
      `INSERT INTO marks (round, team, has_void, slots)
       SELECT * FROM jsonb_to_recordset($1) AS new (round int, team int, "hasVoid" boolean, slots jsonb)`,
      [JSON.stringify(marks)],
    );
  const checkpoints = rounds.flatMap((round) => round.checkpoints);
  if (checkpoints.length > 0)
    await sql.query(
      'INSERT INTO checkpoints (round, team, standings) SELECT * FROM unnest($1::int[], $2::int[], $3::text[])',
      columnsOf(checkpoints, ['round', 'team', 'standings']),
    );
  await sql.query(
    `UPDATE rounds SET tallies = new.tallies, totals = CASE WHEN $2 THEN new.totals ELSE rounds.totals || new.totals END
     FROM json_to_recordset($1) AS new (number int, totals jsonb, tallies json) WHERE rounds.number = new.number`,
    [
      JSON.stringify(rounds.map(({ number, totals, tallies }) => ({ number, totals, tallies }))),
      teams === null,
    ],
  );
}

/** Describes where the stored caches differ from these. */
export async function checkCaches(sql: Sql, rounds: readonly RoundCaches[]): Promise<string[]> {
  const stored = await sql.query<RoundCaches[]>(
    `SELECT number, totals, tallies,
       (SELECT coalesce(json_agg(own ORDER BY team), '[]') FROM (
          SELECT round, team, has_void AS "hasVoid", slots FROM marks WHERE round = number) AS own) AS marks,
       (SELECT coalesce(json_agg(checkpoints ORDER BY team), '[]') FROM checkpoints WHERE round = number) AS checkpoints
     FROM rounds WHERE number = ANY($1) ORDER BY number`,
    [rounds.map(({ number }) => number)],
  );
  const nouns = {
    totals: 'totals',
    tallies: 'counts',
    marks: 'voids, rulings and penalties',
    checkpoints: 'standings',
  };
  return rounds.flatMap((round, index) =>
    (Object.keys(nouns) as (keyof typeof nouns)[])
      .filter((key) => !isDeepStrictEqual(round[key], stored[index]?.[key]))
      .map((key) => `The ${nouns[key]} stored for round ${round.number} differ from the record.`),
  );
}
