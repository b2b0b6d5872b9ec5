import { refused } from '@roundcall/routes';
import { sessionCookie } from '../access/cookies.js';
import { operationOf, refusals } from './operation.js';
import { Schemas } from './schemas.js';
import type { ServedRoute } from './served-routes.js';

export function documentOf(routes: readonly ServedRoute[]): object {
  const schemas = new Schemas();
  const paths: Record<string, Record<string, object>> = {};
  for (const route of routes) (paths[route.path] ??= {})[route.method] = operationOf(route, schemas);
  const content = { 'application/json': { schema: schemas.ofReply(refused, 'Refusal') } };
  return {
    openapi: '3.1.0',
    info: {
      title: 'roundcall',
      version: '1',
      description:
        'Each operation lists who may call it in `x-allow`: `anyone`, a role, or `team` for a blue user of the team in the path.',
    },
    paths,
    components: {
      securitySchemes: {
        bearer: { type: 'http', scheme: 'bearer' },
        header: { type: 'apiKey', in: 'header', name: 'X-Auth-Token' },
        cookie: {
          type: 'apiKey',
          in: 'cookie',
          name: sessionCookie,
          description: "A request that changes anything must also send the session's `csrf` in X-CSRF-Token.",
        },
      },
      responses: Object.fromEntries(
        Object.values(refusals).map(({ name, description }) => [name, { description, content }]),
      ),
      schemas: schemas.named,
    },
  };
}
