import { z, type ZodType } from 'zod';
import type { Result } from '@roundcall/core';
import { instant } from './fields.js';

export const status = z.enum(['up', 'partial', 'down', 'void']).meta({ id: 'Status' });

export const result: ZodType<Result> = z
  .object({
    round: z.int(),
    team: z.int(),
    service: z.string(),
    status,
    points: z.number(),
    error: z.string().nullable(),
    log: z.array(z.string()),
    durationMs: z.number(),
    checkedAt: instant,
  })
  .meta({ id: 'Result' });
