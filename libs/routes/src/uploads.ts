// What injects, findings and incident reports share.
import { z } from 'zod';
import { instant, storableText } from './fields.js';

export const attachment = z
  .object({
    name: z.string(),
    size: z.int(),
    sha256: z.string(),
    url: z.string().describe("A path from the server's root."),
  })
  .meta({ id: 'Attachment' });
export type Attachment = z.output<typeof attachment>;

export const prose = storableText(20_000).refine(
  (text) => text === '' || text.trim() !== '',
  'must not be empty',
);

export const comment = z
  .union([z.literal(''), storableText(2000)])
  .default('')
  .describe('The team reads it once grades are released.');

export const replaces = z
  .int()
  .nullable()
  .optional()
  .describe(
    'The id of the one that you saw, or null if you saw none. If another stands by now, the reply is 409.',
  );

export const decided = z.object({ id: z.int(), comment: z.string(), author: z.string(), createdAt: instant });

export const namedTeam = z.object({ number: z.int(), name: z.string() });
export type NamedTeam = z.output<typeof namedTeam>;
