import { z } from 'zod';

/** The reply to any request that fails. */
export const refused = z
  .looseObject({
    error: z.string().describe('A sentence for the user.'),
    rows: z
      .array(z.object({ row: z.int(), message: z.string() }))
      .optional()
      .describe('Each wrong row of a password list.'),
    errors: z
      .array(z.object({ line: z.int(), path: z.string(), message: z.string() }))
      .optional()
      .describe("Each problem of a competition's YAML."),
  })
  .meta({ id: 'Refusal' });

export type Refused = z.output<typeof refused>;
