import { z } from 'zod';
import { duration } from '@roundcall/core/competition';
import { alarmLimits, alarmSources } from '@roundcall/monitoring/alarms';
import { dimensionsSchema, metricText } from '@roundcall/monitoring/policy-files';
import { instant, storableText } from './fields.js';
import { dimensionValues } from './metric-fields.js';
import { defineRoutes, type TypesOf } from './route.js';

const alarm = z
  .object({
    name: z.string(),
    dimensions: dimensionValues,
    since: instant,
    text: z.string(),
    source: z.enum(alarmSources),
    silencedUntil: instant.nullable(),
  })
  .meta({ id: 'Alarm' });
const silence = z
  .object({
    id: z.int(),
    name: z.string(),
    dimensions: dimensionValues,
    until: instant,
    author: z.string(),
  })
  .meta({ id: 'Silence' });
const heartbeat = z
  .object({
    hostname: metricText,
    timestamp: z.int().min(0).describe("The host's clock, in milliseconds since 1970."),
    checkFreq: z.number().min(0.1).max(86_400).describe('Seconds until the next.'),
    failures: z
      .array(z.object({ check: metricText, instance: metricText.optional(), error: storableText(2000) }))
      .max(alarmLimits.failures)
      .default([])
      .describe('Checks that cannot be loaded, or keep throwing.'),
  })
  .meta({ id: 'Heartbeat' });

export type Alarm = z.output<typeof alarm>;
export type Silence = z.output<typeof silence>;
export type Heartbeat = z.output<typeof heartbeat>;

export const alarmRoutes = defineRoutes({
  'GET /alarms': {
    allow: ['staff'],
    summary: 'The alarms that fire now, silenced or not.',
    reply: z.object({ alarms: z.array(alarm) }),
  },
  'GET /alarms/targets': {
    allow: ['staff'],
    summary: "How delivery stands for each entry of the competition file's notify.",
    reply: z.object({
      targets: z.array(z.object({ host: z.string(), waiting: z.int(), error: z.string().nullable() })),
    }),
  },
  'GET /alarms/silences': {
    allow: ['staff'],
    summary: 'The silences that have not ended.',
    reply: z.object({ silences: z.array(silence) }),
  },
  'POST /alarms/silences': {
    allow: ['staff'],
    body: z.strictObject({
      name: metricText,
      dimensions: dimensionsSchema.default({}).describe('An alarm must have these, and may have more.'),
      for: duration(1, '1s').describe('Seconds, or a duration such as 30m.'),
    }),
    summary: 'Keeps the alarms of this name and dimensions from being sent, for a time.',
    reply: silence,
  },
  'DELETE /alarms/silences/:id': { allow: ['staff'], summary: 'Ends a silence early.', reply: silence },
  'POST /heartbeats': {
    allow: ['agent'],
    body: z.array(heartbeat).length(1),
    summary: 'Says that an agent has begun a loop. A host that stops saying so raises an alarm.',
  },
  'DELETE /hosts/:hostname': {
    allow: ['staff'],
    summary: "Stops expecting a host's agent, and clears how its service checks stand. Its metrics stay.",
  },
});

export type AlarmRoutes = TypesOf<typeof alarmRoutes>;
