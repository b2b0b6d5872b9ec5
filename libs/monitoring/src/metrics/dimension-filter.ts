import { InputError } from '@roundcall/input/errors';
import { nameProblem } from './fields.js';
import { metricLimits } from './limits.js';

/** A dimension that a series must have, with one of these values or, if there are none, with any. */
export interface DimensionTest {
  key: string;
  values: string[];
}

/** Escapes a key or a value for a filter. */
export function filterText(text: string): string {
  return text.replace(/[\\,:|]/g, '\\$&');
}

function split(text: string, separator: string): string[] {
  const parts = [''];
  for (const [token] of text.matchAll(/\\[\\,:|]|./gs)) {
    if (token === separator) parts.push('');
    else parts[parts.length - 1] += token;
  }
  return parts;
}

function plain(text: string): string {
  const problem = nameProblem((text = text.replace(/\\([\\,:|])/g, '$1')));
  if (problem) throw new InputError(`Each key and value in dimensions ${problem}. Write k:v,k2,k3:a|b.`);
  return text;
}

/** Reads `k:v,k2,k3:a|b`. A backslash makes the next separator plain, and a value may hold a colon as it is. */
export function parseDimensionFilter(filter: string): DimensionTest[] {
  const terms = split(filter, ',').filter(Boolean);
  if (terms.length > metricLimits.dimensions)
    throw new InputError(`dimensions must have at most ${metricLimits.dimensions} entries.`);
  return terms.map((term) => {
    const [key = '', ...rest] = split(term, ':');
    const values = rest.join(':');
    return { key: plain(key), values: values ? split(values, '|').map(plain) : [] };
  });
}
