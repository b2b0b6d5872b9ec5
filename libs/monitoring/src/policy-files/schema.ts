import { z } from 'zod';
import { metricLimits, nameProblem } from '../metrics/index.js';
import { policyLimits } from '../retention/policy.js';
import { defaultRetention } from '../retention/retention.js';
import { parseTtl, ttlAdvice } from '../retention/ttl.js';

export const metricText = z.string().superRefine((text, context) => {
  const message = nameProblem(text);
  if (message) context.addIssue({ code: 'custom', message });
});

export const dimensionsSchema = z
  .unknown()
  // A record would leave this key out in silence, and the policy would then match more than it says.
  .refine((given) => !Object.hasOwn(given ?? {}, '__proto__'), 'must not have the key "__proto__"')
  .pipe(z.record(metricText, metricText))
  .refine(
    (dimensions) => Object.keys(dimensions).length <= metricLimits.dimensions,
    `must have at most ${metricLimits.dimensions} entries`,
  )
  .meta({ type: 'object', additionalProperties: { type: 'string' } });

const ttl = z.union([z.number(), z.string()]).refine((given) => parseTtl(given) !== undefined, ttlAdvice);

const policy = z.strictObject({
  match: metricText.describe('A metric name, in which * is any run of characters.'),
  dimensions: z
    .union([dimensionsSchema, z.literal(''), z.null()])
    .optional()
    .describe('Dimensions that the metric must have. Their values may hold * too.'),
  retentionPolicy: ttl.describe('Days, or a number with s, min, h, d, w, m (months) or y.'),
});

export const policiesSchema = z.array(policy).max(policyLimits.count);

/** Twice the limit, so that one list can replace every policy. */
export const policyChangesSchema = z
  .array(policy.extend({ retentionPolicy: ttl.nullable() }))
  .max(2 * policyLimits.count);

export const retentionSchema = z
  .strictObject({
    default: ttl.default(defaultRetention.default).describe('For whatever no policy matches.'),
    max: ttl.default(defaultRetention.max).describe("The cap on a measurement's own ttl."),
    precedence: z
      .enum(['longest', 'specific'])
      .default(defaultRetention.precedence)
      .describe('Which of several matching policies wins.'),
    policies: z
      .union([z.string().min(1).max(4096), policiesSchema])
      .default([])
      .describe('The policies to start with, or the JSON file that holds them.'),
  })
  .describe('How long metrics, events and service checks are kept.');
