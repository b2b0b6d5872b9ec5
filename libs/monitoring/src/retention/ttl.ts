/** A number of days, or a number with a unit. */
export type Ttl = number | string;

const day = 86_400;
const units: [seconds: number, names: string[]][] = [
  [1, ['s', 'sec', 'second', 'seconds']],
  [60, ['min', 'minute', 'minutes']],
  [3600, ['h', 'hour', 'hours']],
  [day, ['', 'd', 'day', 'days']],
  [7 * day, ['w', 'week', 'weeks']],
  [30 * day, ['m', 'month', 'months']],
  [365 * day, ['y', 'year', 'years']],
];

export const longestTtlSeconds = 1000 * 365 * day;
export const ttlAdvice =
  'must be a number of days, or a number with s, min, h, d, w, m (months) or y, from 1s to 1000y';

/** Seconds, or undefined for what is not a TTL. */
export function parseTtl(ttl: Ttl): number | undefined {
  const [, amount, name = ''] = /^(\d{1,15}(?:\.\d{1,20})?) ?([a-z]*)$/.exec(spelling(ttl)) ?? [];
  const [unit = NaN] = units.find(([, names]) => names.includes(name)) ?? [];
  const seconds = Math.round(Number(amount) * unit);
  return seconds >= 1 && seconds <= longestTtlSeconds ? seconds : undefined;
}

const spelling = (ttl: Ttl): string => String(ttl).trim().toLowerCase();

/** In the largest unit, up to days, that leaves nothing over. */
export function describeSeconds(seconds: number): string {
  const sizes = { day, hour: 3600, minute: 60 };
  const [name, size] = Object.entries(sizes).find(([, size]) => seconds % size === 0) ?? ['second', 1];
  return `${seconds / size} ${name}${seconds === size ? '' : 's'}`;
}

/** Such as `3m (90 days)`, since `m` is easily taken for minutes. */
export function describeTtl(ttl: Ttl): string {
  return `${String(ttl).trim()} (${describeSeconds(parseTtl(ttl) ?? 0)})`;
}
