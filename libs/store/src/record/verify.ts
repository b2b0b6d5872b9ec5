import { isDeepStrictEqual } from 'node:util';
import { slotKey, worthBySlot } from '@roundcall/core/rounds';
import { toHundredths, toPoints, type Standing } from '@roundcall/core/scoring';
import type { Sql } from '../database/database.js';
import { verifyFiles } from '../judging/upkeep.js';
import { readRounds } from '../rounds/round-rows.js';
import { rulingsInForce } from '../rulings/ruling-rows.js';
import { checkCaches } from '../scores/caches.js';
import { Replay } from '../scores/replay.js';
import { readStandings } from '../scores/standings.js';
import { readTagged, tagOf } from './result-tags.js';
import type { Head, Signatures } from './signatures.js';

export interface Verification {
  /** The closed rounds, and their results. */
  rounds: number;
  results: number;
  /** What is wrong with the record comes first, and then what is wrong with the totals. */
  differences: string[];
  /** What the signatures cannot vouch for. */
  notes: string[];
}

// A record may have millions of results, and all of them may be wrong.
const namedPerRound = 20;

const nameOf = (round: number, { team, service }: { team: number; service: string }): string =>
  `Round ${round}, team ${team}, ${service}`;

/** Each slot of a closed round must have one result, within its worth and as it was stored. No other result may exist. */
async function checkResults(
  sql: Sql,
  head: Head | undefined,
  lastRound: number,
): Promise<Omit<Verification, 'notes'>> {
  const found = { rounds: 0, results: 0, differences: [] as string[] };
  const numbers = await sql.query<{ number: number }[]>('SELECT number FROM rounds ORDER BY number');
  for (const { number } of numbers) {
    const [{ plan = [], seed = '' } = {}] = await readRounds(sql, number, number);
    const missing = worthBySlot(plan);
    const rows = await readTagged(sql, number);
    const problems = rows.flatMap((row) => {
      const key = slotKey(row.team, row.service);
      const worth = missing.get(key)?.points;
      missing.delete(key);
      if (worth === undefined)
        return `${nameOf(number, row)}: a result was added, for a slot that the round did not have.`;
      if (row.points > toHundredths(worth))
        return `${nameOf(number, row)}: the result holds ${toPoints(row.points)} points, but its slot was worth ${worth}.`;
      const sound = !head || row.tag === tagOf(head, seed, row);
      return sound ? [] : `${nameOf(number, row)}: the result was changed or added without the secret.`;
    });
    if (number <= lastRound) {
      found.rounds += 1;
      found.results += rows.length;
      for (const { service, teams } of plan)
        for (const team of teams)
          if (missing.has(slotKey(team, service)))
            problems.push(`${nameOf(number, { team, service })}: the result was removed.`);
    }
    found.differences.push(...problems.slice(0, namedPerRound));
    if (problems.length > namedPerRound)
      found.differences.push(`Round ${number} has ${problems.length - namedPerRound} more bad results.`);
  }
  const strays = await sql.query<{ round: number; team: number; service: string }[]>(
    `SELECT round, team, service FROM results WHERE round < 1 OR round > $1 ORDER BY 1, 2, 3 LIMIT ${namedPerRound}`,
    [numbers.at(-1)?.number ?? 0],
  );
  found.differences.push(
    ...strays.map((row) => `${nameOf(row.round, row)}: a result stands outside the rounds on record.`),
  );
  return found;
}

function describeStanding(standing: Standing | undefined): string {
  if (!standing) return 'nothing';
  const { points, penalties, passed, judged, streak, status } = standing;
  return `${toPoints(points)} points, ${toPoints(penalties)} in penalties, ${passed} of ${judged} passed, a streak of ${streak} and ${status}`;
}

/** Scores the record again from round 1, and compares all that was stored on the way. */
async function checkTotals(sql: Sql, lastRound: number): Promise<string[]> {
  const differences: string[] = [];
  const replay = await Replay.before(sql, 1, await rulingsInForce(sql));
  for await (const scored of replay.through(lastRound)) differences.push(...(await checkCaches(sql, scored)));
  const stored = await readStandings(sql);
  const totals = [...new Map([...stored, ...replay.standings])].flatMap(([key, { team, service }]) => {
    const [held, expected] = [stored.get(key), replay.standings.get(key)];
    return isDeepStrictEqual(held, expected)
      ? []
      : `Team ${team}, ${service}: the totals hold ${describeStanding(held)}, but the record gives ${describeStanding(expected)}.`;
  });
  return [...totals, ...differences];
}

/** `sql` is a snapshot. Signatures cover only what scoring never rewrites, so no recompute can mend them. */
export async function verifyRecord(
  sql: Sql,
  signatures: Signatures,
  lastRound: number,
): Promise<Verification> {
  await sql.query('SET LOCAL idle_in_transaction_session_timeout = 0');
  const found = await signatures.head(sql);
  const head = found?.origin.how === 'lost' ? undefined : found;
  const lost = `The record's signatures were removed or replaced${found ? ` before ${found.origin.at}` : ''}, so any entry may have been changed.`;
  const { rounds, results, differences: badResults } = await checkResults(sql, head, lastRound);
  const [{ closed }] = await sql.query<[{ closed: number }]>(
    'SELECT count(closed_at)::int AS closed FROM rounds',
  );
  const miscounted = rounds !== lastRound || closed !== lastRound;
  return {
    rounds,
    results,
    differences: [
      ...(head ? [] : [lost]),
      ...badResults,
      ...(head ? await signatures.check(sql, head) : []),
      ...(await verifyFiles(sql)),
      ...(miscounted
        ? [`The last closed round is ${lastRound}, but ${closed} closed rounds are on record.`]
        : []),
      ...(await checkTotals(sql, lastRound)),
    ],
    notes:
      head?.origin.how === 'upgrade'
        ? [
            `An earlier release's record was taken as it stood on ${head.origin.at}, at round ${head.origin.round}.`,
          ]
        : [],
  };
}
