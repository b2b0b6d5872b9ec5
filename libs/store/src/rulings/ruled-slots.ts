import { InputError, suggest } from '@roundcall/input';
import { countSlots, type RoundPlan } from '@roundcall/core/rounds';
import { describeRounds, partOf, type SlotRange } from '@roundcall/core/scoring';
import type { Current } from '../competition/competitions.js';
import { ConflictError, NotFoundError } from '../competition/refused-changes.js';
import type { Sql } from '../database/database.js';
import { readRounds } from '../rounds/round-rows.js';

/** Slots as staff name them. `from` and `to` are round numbers or times. */
export interface NamedSlots {
  from: number | string;
  to: number | string;
  teams?: number[] | null;
  services?: string[] | null;
}

function listed(items: readonly (number | string)[], noun: string): string {
  const shown = items.slice(0, 20).map((item) => JSON.stringify(item));
  return `${noun}${items.length > 1 ? 's' : ''} ${shown.join(', ')}${items.length > 20 ? ` and ${items.length - 20} more` : ''}`;
}

export function describeSlots({ from, to, teams, services }: SlotRange): string {
  return `${describeRounds(from, to)}${services ? ` of ${listed(services, 'service')}` : ''}${teams ? ` for ${listed(teams, 'team')}` : ''}`;
}

/** A time stands for the rounds that opened from it on, or up to it. */
async function closedRounds(
  sql: Sql,
  lastRound: number,
  { from, to }: NamedSlots,
): Promise<Pick<SlotRange, 'from' | 'to'>> {
  const order = (bound: number | string): number => (typeof bound === 'number' ? bound : Date.parse(bound));
  if (typeof from === typeof to && order(from) > order(to))
    throw new InputError('"to" must not come before "from".');
  const column = (bound: number | string): string =>
    typeof bound === 'number' ? 'number' : 'floor(extract(epoch FROM opened_at) * 1000)';
  const [{ first, last }] = await sql.query<[{ first: number | null; last: number }]>(
    `SELECT min(number) AS first, max(number) AS last FROM rounds
     WHERE ${column(from)} >= $1::bigint AND ${column(to)} <= $2::bigint`,
    [order(from), order(to)],
  );
  if (first === null)
    throw new NotFoundError(
      typeof from === 'number' && from > lastRound
        ? `There is no round ${from} yet.`
        : `No round opened from ${from} to ${to}.`,
    );
  if (first > lastRound)
    throw new ConflictError(`Round ${first} is still open. Rule on it when it has closed.`);
  return { from: first, to: Math.min(last, lastRound) };
}

/** Finds the closed slots that staff mean, and counts them. It refuses a name that means nothing. */
export async function findSlots(
  sql: Sql,
  current: Current,
  named: NamedSlots,
): Promise<SlotRange & { slots: number }> {
  const range: SlotRange = {
    ...(await closedRounds(sql, current.round, named)),
    teams: named.teams ? [...new Set(named.teams)].sort((a, b) => a - b) : null,
    services: named.services ? [...new Set(named.services)].sort() : null,
  };
  const uses = new Map<RoundPlan, number>();
  for (const { plan } of await readRounds(sql, range.from, range.to))
    uses.set(plan, (uses.get(plan) ?? 0) + 1);
  const slots = [...uses].reduce((sum, [plan, count]) => sum + count * countSlots(partOf(plan, range)), 0);
  const none = `There is no slot in ${describeSlots(range)}.`;

  const { teams = [], services = [] } = current.competition?.config ?? {};
  const groups = [...uses.keys()].flat();
  const numbers = new Set([...teams.map(({ number }) => number), ...groups.flatMap((group) => group.teams)]);
  const names = [...new Set([...services.map(({ name }) => name), ...groups.map(({ service }) => service)])];
  const team = range.teams?.find((number) => !numbers.has(number));
  const service = range.services?.find((name) => !names.includes(name));
  const unknown = [
    ...(team === undefined ? [] : [`There is no team ${team}.`]),
    ...(service === undefined ? [] : [`There is no service "${service}".${suggest(service, names)}`]),
  ];
  if (slots === 0 || unknown.length > 0)
    throw new NotFoundError([...(slots === 0 ? [none] : []), ...unknown].join(' '));
  return { ...range, slots };
}
