import { z } from 'zod';
import { pageSize, storableText, wholeNumber } from './fields.js';
import { result } from './result.js';
import { defineRoutes, type TypesOf } from './route.js';

const results = z.object({ results: z.array(result) });

export const resultRoutes = defineRoutes({
  'GET /rounds/:round/results': {
    allow: ['staff'],
    summary: "A round's results. An open round has those judged so far.",
    reply: results,
  },
  'GET /teams/:team/results': {
    allow: ['team'],
    query: z.object({
      service: storableText(100).optional(),
      before: wholeNumber.optional().describe('Only rounds with a lower number.'),
      limit: pageSize(100, 10_000),
    }),
    summary: "A team's results in closed rounds, newest first.",
    reply: results,
  },
});

export type ResultRoutes = TypesOf<typeof resultRoutes>;
