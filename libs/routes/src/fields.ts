import { z, type ZodType } from 'zod';

export { teamNumber } from '@roundcall/core/competition';

/** A time in a reply: ISO 8601, in UTC. */
export const instant = z.iso.datetime();

/** A number in a path or a query. */
export const wholeNumber = z
  .string()
  .regex(/^\d{1,9}$/, 'must be a whole number')
  .transform(Number);

export function pageSize(usual: number, most: number): ZodType<number> {
  return wholeNumber
    .pipe(z.number().min(1).max(most))
    .default(usual)
    .describe(`${usual} by default, and at most ${most}.`);
}

/** A name or a value that someone typed, without the spaces around it. */
export function oneLine(maxLength: number): z.ZodString {
  return z
    .string()
    .trim()
    .min(1)
    .max(maxLength)
    .refine((text) => !/[\p{Cc}\p{Cs}]/u.test(text), 'must be one line with no control characters');
}

/** Text that PostgreSQL can hold. */
export function storableText(maxLength: number): z.ZodString {
  return z
    .string()
    .min(1)
    .max(maxLength)
    .refine((text) => !/[\0\p{Cs}]/u.test(text), 'must not hold a NUL byte or broken Unicode');
}
