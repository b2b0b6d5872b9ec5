import type { ZodType } from 'zod';
import { InputError } from '@roundcall/input';
import { Refusal } from '../http/refusals.js';
import { parseInput } from '../http/request-input.js';

export const isoTime = (ms: number): string => new Date(ms).toISOString();

/** Monasca answers 422 to what it cannot use. An empty parameter counts as absent. */
export function parseQuery<Value>(schema: ZodType<Value>, query: object): Value {
  return unprocessable(() => {
    const value = parseInput(
      schema,
      Object.fromEntries(Object.entries(query).filter(([, text]) => text !== '')),
    );
    const { start_time: start = -Infinity, end_time: end = Infinity } = value as Record<string, number>;
    if (start > end) throw new InputError('start_time must not be after end_time.');
    return value;
  });
}

/** For Monasca's own routes, where a range that can hold nothing gets 400. */
export function parseMetricQuery<Value>(schema: ZodType<Value>, query: object): Value {
  const value = parseQuery(schema, query);
  const { start_time: start = -Infinity, end_time: end } = value as Record<string, number>;
  if (start === end) throw new Refusal(400, 'start_time must be before end_time, which is not included.');
  return value;
}

export function unprocessable<Value>(parse: () => Value): Value {
  try {
    return parse();
  } catch (error) {
    if (error instanceof InputError || error instanceof Refusal) throw new Refusal(422, error.message);
    throw error;
  }
}
