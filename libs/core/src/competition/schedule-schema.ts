// The parts of the competition file that say when play stops, and what it is worth.
import { z } from 'zod';
import { label, points, time } from './fields.js';

export const sla = z
  .strictObject({
    threshold: z.int().min(1).max(1_000_000).describe('Consecutive down results that cost the penalty.'),
    penalty: points.describe('The points lost each time.'),
    growth: z
      .number()
      .min(1)
      .max(100)
      .optional()
      .describe('Each further penalty in one outage is this many times the one before.'),
    max: points.optional().describe('The most that one penalty grows to.'),
  })
  .refine(({ penalty, max }) => max === undefined || max >= penalty, {
    path: ['max'],
    error: 'must not be less than "penalty"',
  })
  .describe('The penalty for a lasting outage.');

export const breaks = z
  .array(z.strictObject({ from: time, until: time }))
  .max(100)
  .describe('No round opens in these spans of time.');

const roundOrTime = z.union([z.int().min(1).max(1e9), time]);

const phase = z.strictObject({
  name: label,
  from: roundOrTime.describe('Its first round, or the time at which it starts.'),
  until: roundOrTime.describe('Its last round, or the time at which it ends.'),
  multiplier: z.number().min(0).max(20).optional().describe('Scales what each slot is worth.'),
  sla: sla.optional().describe("It replaces the competition's, but not a service's own."),
});

export const phases = z.array(phase).max(100).describe('Spans of play with their own worth or SLA.');

export type Sla = z.output<typeof sla>;
export type Phase = z.output<typeof phase>;
