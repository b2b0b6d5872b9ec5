import { InputError } from '@roundcall/input/errors';
import { nameProblem, type Dimensions } from './fields.js';

/** Such as `hostname=web1, team=3`, in the form that `parseDimensionPairs` reads. */
export function describeDimensions(dimensions: Dimensions): string {
  return Object.entries(dimensions)
    .map(([key, value]) => `${key.replace(/[\\,=]/g, '\\$&')}=${value.replace(/\\(?=[\\,=]|$)|,/g, '\\$&')}`)
    .sort()
    .join(', ');
}

/** Reads `k=v,k2=v2`, as people type it. A backslash makes a comma plain. */
export function parseDimensionPairs(text: string): Dimensions {
  const pairs = new Map<string, string>();
  for (const [pair] of text.matchAll(/(?:\\[\\,=]|[^,])+/g)) {
    if (!pair.trim()) continue;
    const end = /^(?:\\[\\,=]|[^=])*/.exec(pair)?.[0].length ?? 0;
    const [key = '', value = ''] = [pair.slice(0, end), pair.slice(end + 1)].map((part) =>
      part.trim().replace(/\\([\\,=])/g, '$1'),
    );
    const problem = nameProblem(key) ?? nameProblem(value);
    if (problem)
      throw new InputError(`Write dimensions as key=value,key2=value2. Each key and value ${problem}.`);
    if (pairs.has(key)) throw new InputError(`The dimension "${key}" is given twice. Keep one.`);
    pairs.set(key, value);
  }
  return Object.fromEntries(pairs);
}
