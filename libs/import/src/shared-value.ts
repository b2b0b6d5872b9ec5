import { fill } from '@roundcall/core/competition';

export interface Held<Value> {
  number: number;
  value: Value;
}

const maxTrials = 8;

/** A value as text to compare, with its templates filled in for one team. */
function spelling(value: unknown, number: number): string {
  const filled = (key: string, inner: unknown): unknown =>
    typeof inner === 'string' && key !== 'password' ? fill(inner, { number, info: {} }) : inner;
  return JSON.stringify(value, filled);
}

/** Whether the team gets its own value from the shared one. */
export function gives<Value>(shared: Value, { number, value }: Held<Value>): boolean {
  return spelling(shared, number) === spelling(value, number);
}

function placeholderFor(one: Held<string>, other: Held<string>): string | undefined {
  const offset = Number(one.value) - one.number;
  const width = [one, other].find(({ value }) => /^0\d/.test(value))?.value.length;
  const placeholder = `{team${offset ? `+${offset}` : ''}${width ? `:0${width}` : ''}}`;
  return gives(placeholder, one) && gives(placeholder, other) ? placeholder : undefined;
}

/** The first team's value, with a template for each number that moves with the team's. */
function generalise(one: Held<unknown>, other: Held<unknown>): unknown {
  const { value } = one;
  if (typeof value === 'string' && typeof other.value === 'string') {
    const theirs = other.value.split(/(\d+)/);
    const parts = value.split(/(\d+)/).map((part, index) => {
      const their = theirs[index] ?? part;
      if (index % 2 === 0 || their === part) return part;
      return placeholderFor({ ...one, value: part }, { ...other, value: their }) ?? part;
    });
    return parts.join('');
  }
  if (typeof value !== 'object' || value === null) return value;
  const entries = Object.entries(value).map(([key, inner]: [string, unknown]) => {
    const their: unknown = (other.value as Record<string, unknown> | undefined)?.[key];
    return [
      key,
      key === 'password' ? inner : generalise({ ...one, value: inner }, { ...other, value: their }),
    ];
  });
  return Array.isArray(value) ? entries.map(([, inner]) => inner) : Object.fromEntries(entries);
}

/** The value or template that is right for the most teams. A plain value wins a tie. */
export function sharedValue<Value>(held: readonly Held<Value>[]): Value {
  // What fits most teams also fits one of a few that are spread over the list.
  const step = Math.ceil(held.length / maxTrials);
  const trials = held.filter((_, index) => index % step === 0);
  const templates = trials.flatMap((one, index) =>
    trials.slice(index + 1).map((other) => generalise(one, other) as Value),
  );
  const candidates = new Map(
    [...trials.map(({ value }) => value), ...templates].map((value) => [JSON.stringify(value), value]),
  );
  let best = { value: held[0]?.value as Value, teams: 0 };
  for (const value of candidates.values()) {
    const teams = held.filter((one) => gives(value, one)).length;
    if (teams > best.teams) best = { value, teams };
    if (teams === held.length) break;
  }
  return best.value;
}
