import { z } from 'zod';
import {
  dimensionsSchema,
  metricText,
  policiesSchema,
  policyChangesSchema,
  retentionSchema,
} from '@roundcall/monitoring/policy-files';
import { defineRoutes, type TypesOf } from './route.js';

const list = {
  allow: ['staff'],
  summary: 'The retention policies, as they were put.',
  reply: policiesSchema,
} as const;
const change = {
  allow: ['staff'],
  body: z.union([policyChangesSchema, policyChangesSchema.element]),
  summary: 'Adds or replaces policies, all or nothing. A null retentionPolicy deletes one.',
  reply: policiesSchema,
} as const;

export const retentionRoutes = defineRoutes({
  'GET /v2.0/metrics-retention': list,
  'GET /v2.0/metrics-retention/list': list,
  'PUT /v2.0/metrics-retention': change,
  'PUT /v2.0/metrics-retention/list': change,
  'GET /retention': {
    allow: ['staff'],
    summary: 'The default TTL, the maximum, the precedence and the policies.',
    reply: retentionSchema.extend({ policies: policiesSchema }),
  },
  'POST /retention/explain': {
    allow: ['staff'],
    body: z.strictObject({
      name: metricText,
      dimensions: dimensionsSchema.optional(),
      ttl: z.int().min(1).optional().describe("The measurement's own, in seconds."),
    }),
    summary: 'How long a measurement would be kept, and why.',
    reply: z.object({
      seconds: z.number(),
      source: z.enum(['measurement', 'policy', 'default']),
      matching: policiesSchema.describe('Every policy that matches, the best first.'),
      winner: policiesSchema.element.nullable(),
      reason: z.string(),
    }),
  },
});

export type RetentionRoutes = TypesOf<typeof retentionRoutes>;
