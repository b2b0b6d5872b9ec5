import { z, type ZodType } from 'zod';
import { InputError } from '@roundcall/input';
import { metricText } from '@roundcall/monitoring/policy-files';
import { metricLimits, parseDimensionFilter } from '@roundcall/monitoring/metrics';
import { storableText, wholeNumber } from '@roundcall/routes';
import { Refusal } from '../http/refusals.js';
import { parseInput } from '../http/request-input.js';

/** A time with no zone is in UTC. A "+" that was not escaped arrives as a space. */
export function parseTime(text: string): number | undefined {
  const [, date, clock = '00:00', seconds = ':00', sign, hours, minutes = '00'] =
    /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d)(:\d\d(?:\.\d+)?)?(?:Z|([-+ ])(\d\d):?(\d\d)?)?)?$/i.exec(text) ??
    [];
  const iso = `${date}T${clock}${seconds}${sign ? `${sign.trim() || '+'}${hours}:${minutes}` : 'Z'}`;
  return z.iso.datetime({ offset: true }).safeParse(iso).success ? Date.parse(iso) : undefined;
}

export const isoTime = (ms: number): string => new Date(ms).toISOString();

export const time = z.string().transform((text, context) => {
  const ms = parseTime(text);
  if (ms !== undefined) return ms;
  context.issues.push({
    code: 'custom',
    message: 'must be an ISO 8601 time, such as 2027-03-06T09:00:00Z',
    input: text,
  });
  return z.NEVER;
});

/** A list that is written with commas, or by giving the parameter again. */
export const commaList = z
  .union([z.string(), z.array(z.string())])
  .transform((given) => [given].flat().join(','));

export const dimensions = commaList
  .transform(parseDimensionFilter)
  .optional()
  .describe('Such as k:v,k2,k3:a|b.');

export const tenant = metricText.default('').describe('The tenant. Without it, the default one.');

export const paged = {
  offset: storableText(2000).optional().describe('As in the "next" link, or how many rows to skip.'),
  limit: wholeNumber
    .pipe(z.number().min(1))
    .transform((limit) => Math.min(limit, metricLimits.page))
    .default(metricLimits.page)
    .describe(`At most ${metricLimits.page}, which is the default.`),
};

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

export function unprocessable<Value>(parse: () => Value): Value {
  try {
    return parse();
  } catch (error) {
    if (error instanceof InputError || error instanceof Refusal) throw new Refusal(422, error.message);
    throw error;
  }
}
