import { z, type ZodType } from 'zod';
import type { RouteRule } from '@roundcall/routes';
import { sessionCookie } from '../access/cookies.js';
import type { ServedRoute } from './served-routes.js';

function jsonSchemaOf(schema: ZodType, io: 'input' | 'output' = 'input'): z.core.JSONSchema.BaseSchema {
  const { $schema, ...rest } = z.toJSONSchema(schema, { io, unrepresentable: 'any' });
  return rest;
}

function parametersOf(path: string, query: ZodType | undefined): object[] {
  const { properties = {}, required = [] } = query ? jsonSchemaOf(query) : {};
  return [
    ...[...path.matchAll(/\{(\w+)\}/g)].map(([, name]) => ({
      name,
      in: 'path',
      required: true,
      schema: { type: 'string' },
    })),
    ...Object.entries(properties).map(([name, schema]) => ({
      name,
      in: 'query',
      required: required.includes(name),
      schema,
    })),
  ];
}

function requestBodyOf({ body, alsoTakes }: RouteRule): object | undefined {
  if (!body) return undefined;
  const text = alsoTakes && { [alsoTakes]: { schema: { type: 'string' } } };
  return { required: true, content: { 'application/json': { schema: jsonSchemaOf(body) }, ...text } };
}

/** A route with no rule has no `x-allow`, and the guard refuses it to everybody. */
function operationOf({ method, path, status, tag, rule }: ServedRoute): object {
  const refused = { $ref: '#/components/responses/Refused' };
  const open = rule?.allow === 'anyone';
  const reply = { schema: rule?.reply && jsonSchemaOf(rule.reply, 'output') };
  const content = status === 204 ? undefined : { [rule?.gives ?? 'application/json']: reply };
  return {
    operationId: `${method}${path.replace(/^\/api\/v1/, '').replace(/\W+(\w?)/g, (_, next: string) => next.toUpperCase())}`,
    tags: [tag],
    summary: rule?.summary,
    'x-allow': rule && (rule.allow === 'anyone' ? ['anyone'] : [...new Set(['staff', ...rule.allow])]),
    security: open ? [] : [{ bearer: [] }, { header: [] }, { cookie: [] }],
    parameters: parametersOf(path, rule?.query),
    requestBody: rule && requestBodyOf(rule),
    responses: {
      [status]: { description: 'Success.', content },
      ...(!open && { 401: refused, 403: refused }),
      default: refused,
    },
  };
}

export function documentOf(routes: readonly ServedRoute[]): object {
  const paths: Record<string, Record<string, object>> = {};
  for (const route of routes) (paths[route.path] ??= {})[route.method] = operationOf(route);
  const refusal = { type: 'object', required: ['error'], properties: { error: { type: 'string' } } };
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
      responses: {
        Refused: {
          description: 'The request was refused.',
          content: { 'application/json': { schema: refusal } },
        },
      },
    },
  };
}
