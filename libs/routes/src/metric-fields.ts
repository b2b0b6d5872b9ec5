// What the routes of metrics, events and service checks share.
import { z, type ZodType } from 'zod';
import { metricLimits, parseDimensionFilter } from '@roundcall/monitoring/metrics';
import { dimensionsSchema } from '@roundcall/monitoring/policy-files';
import { storableText, wholeNumber } from './fields.js';

/** A time with no zone is in UTC. A "+" that was not escaped arrives as a space. */
export function parseQueryTime(text: string): number | undefined {
  const [, date, clock = '00:00', seconds = ':00', sign, hours, minutes = '00'] =
    /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d)(:\d\d(?:\.\d+)?)?(?:Z|([-+ ])(\d\d):?(\d\d)?)?)?$/i.exec(text) ??
    [];
  const iso = `${date}T${clock}${seconds}${sign ? `${sign.trim() || '+'}${hours}:${minutes}` : 'Z'}`;
  return z.iso.datetime({ offset: true }).safeParse(iso).success ? Date.parse(iso) : undefined;
}

export const queryTime = z.string().transform((text, context) => {
  const ms = parseQueryTime(text);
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

export const dimensionFilter = commaList
  .transform(parseDimensionFilter)
  .optional()
  .describe('Such as k:v,k2,k3:a|b.');

export const timeRange = {
  start_time: queryTime.optional(),
  end_time: queryTime.optional().describe('Not included.'),
};

export const paged = {
  offset: storableText(2000).optional().describe('As in the "next" link, or how many rows to skip.'),
  limit: wholeNumber
    .pipe(z.number().min(1))
    .transform((limit) => Math.min(limit, metricLimits.page))
    .default(metricLimits.page)
    .describe(`At most ${metricLimits.page}, which is the default.`),
};

export const posted = z.object({
  timestamp: z.number().describe('Milliseconds since 1970.'),
  dimensions: dimensionsSchema.optional(),
  ttl: z.number().positive().optional().describe('Seconds.'),
});

export const dimensionValues = z.record(z.string(), z.string());

export const link = z.object({ rel: z.enum(['self', 'next']), href: z.string() });

export interface Listing<Element> {
  links: z.output<typeof link>[];
  elements: Element[];
}

export function listing<Element>(element: ZodType<Element>): ZodType<Listing<Element>> {
  return z.object({ links: z.array(link), elements: z.array(element) });
}
