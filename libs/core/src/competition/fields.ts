// The kinds of value that several parts of the competition file share.
import { z } from 'zod';
import { parseDuration } from '@roundcall/input';

export const competitionLimits = { bytes: 16 * 2 ** 20, teams: 5000, services: 500, users: 20_000 };

export function duration(minSeconds: number, least: string): z.ZodType<number, string | number> {
  return z.union([z.number(), z.string()]).transform((value, context) => {
    const seconds = (parseDuration(value) ?? NaN) / 1000;
    if (seconds >= minSeconds && seconds <= 86_400) return seconds;
    const message = Number.isNaN(seconds)
      ? 'must be a duration such as 500ms, 20s, 2m or 1h'
      : `must be from ${least} to 24h`;
    context.issues.push({ code: 'custom', message, input: value });
    return z.NEVER;
  });
}

export const time = z.string().transform((value, context) => {
  const parts = /^(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d)(:\d\d(?:\.\d+)?)? ?(?:Z|UTC|([+-]\d\d):?(\d\d)?)$/i.exec(
    value.trim(),
  );
  const iso = parts
    ? `${parts[1]}T${parts[2]}${parts[3] ?? ':00'}${parts[4] ? `${parts[4]}:${parts[5] ?? '00'}` : 'Z'}`
    : '';
  if (z.iso.datetime({ offset: true }).safeParse(iso).success) return iso;
  context.issues.push({
    code: 'custom',
    message: 'must be a time with a zone, such as 2027-03-06T09:00:00-05:00',
    input: value,
  });
  return z.NEVER;
});

export const points = z
  .number()
  .min(0)
  .max(1_000_000)
  .refine((value) => Math.round(value * 100) / 100 === value, 'must have at most two decimals');

export const label = z
  .string()
  .min(1)
  .max(100)
  .refine((text) => !/[\p{Cc}\p{Cs}]/u.test(text), 'must be one line with no control characters');
export const shortName = label.max(24);
export const teamNumber = z.int().min(0).max(1_000_000);

export const role = z.enum(['staff', 'judge', 'blue', 'red', 'agent']);
export type Role = z.output<typeof role>;
