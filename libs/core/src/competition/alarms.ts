import { z } from 'zod';
import { alarmLimits, notifyFormats } from '@roundcall/monitoring/alarms';
import { dimensionsSchema, metricText } from '@roundcall/monitoring/policy-files';
import { duration, label } from './fields.js';

const rule = z
  .strictObject({
    name: label.describe('What staff read when it fires.'),
    metric: metricText.describe('A metric name, in which * is any run of characters.'),
    dimensions: dimensionsSchema
      .default({})
      .describe('Dimensions that a series must have. Values may hold * too.'),
    above: z.number().optional().describe('It fires for a value higher than this.'),
    below: z.number().optional().describe('It fires for a value lower than this.'),
    for: duration(0, '0s').default(0).describe('How long that must last first.'),
  })
  .refine(
    ({ above, below }) => (above === undefined) !== (below === undefined),
    'must have either "above" or "below". For a range, write two rules',
  );

const target = z.strictObject({
  url: z
    .string()
    .max(2000)
    .refine(
      (url) => /^https?:\/\/\S+$/i.test(url) && URL.canParse(url),
      'must start with http:// or https://, and have no spaces',
    )
    .describe('A webhook.'),
  format: z.enum(notifyFormats).default('json'),
});

export const alarmsSchema = z
  .array(rule)
  .max(alarmLimits.rules)
  .superRefine((rules, context) =>
    rules.forEach(({ name }, index) => {
      if (rules.findIndex((other) => other.name === name) < index)
        context.addIssue({
          code: 'custom',
          path: [index, 'name'],
          message: 'must differ from the names before it',
        });
    }),
  )
  .describe('Limits on metrics. Each holds for every series that it matches.');

export const notifySchema = z
  .array(target)
  .max(alarmLimits.targets)
  .describe('Where to say that an alarm fires or is resolved.');
