import { z } from 'zod';
import { wholeNumber, type RouteRule } from '@roundcall/routes';
import type { JsonSchema, Schemas } from './schemas.js';
import type { ServedRoute } from './served-routes.js';

/** What each status means, on any route that gives it. */
export const refusals = {
  400: { name: 'BadRequest', description: 'A parameter or the body is wrong.' },
  401: { name: 'NotSignedIn', description: 'There is no valid token or session.' },
  403: { name: 'Forbidden', description: 'The caller may not do this.' },
  404: { name: 'NotFound', description: 'The path names something that does not exist.' },
  409: { name: 'Conflict', description: 'It cannot be done as things stand.' },
  413: { name: 'TooLarge', description: 'The body is over its limit.' },
  default: {
    name: 'Refused',
    description: 'Any other refusal, such as 429 for too many requests or 503 while the database is away.',
  },
};

const count: JsonSchema = { type: 'integer', minimum: 0, maximum: 999_999_999 };
const countAsText = z.toJSONSchema(wholeNumber, { io: 'input' }).pattern;
const bytes: JsonSchema = { type: 'string', format: 'binary' };

function parametersOf({ path, numbers }: ServedRoute, query: JsonSchema = {}): object[] {
  const inPath = [...path.matchAll(/\{(\w+)\}/g)].map(([, name = '']) => ({
    name,
    in: 'path',
    required: true,
    schema: numbers.includes(name) ? count : { type: 'string' },
  }));
  const inQuery = Object.entries(query.properties ?? {}).map(([name, property]) => {
    const { description, ...schema } = property as JsonSchema;
    const required = query.required?.includes(name) ?? false;
    return {
      name,
      in: 'query',
      required,
      description,
      schema: schema.pattern === countAsText ? count : schema,
    };
  });
  return [...inPath, ...inQuery];
}

function requestBodyOf({ alsoTakes, files }: RouteRule, schema: JsonSchema): object {
  const form = { ...schema, properties: { ...schema.properties, files: { type: 'array', items: bytes } } };
  return {
    // A missing body is read as an empty object.
    required: schema.type !== 'object' || (schema.required ?? []).length > 0,
    content: {
      'application/json': { schema },
      ...(alsoTakes && { [alsoTakes]: { schema: { type: 'string' } } }),
      ...(files && { 'multipart/form-data': { schema: form } }),
    },
  };
}

function contentOf(gives: string | undefined, reply: JsonSchema | undefined): object {
  if (!gives) return { 'application/json': { schema: reply } };
  const schema = /^text\/|yaml/.test(gives) ? { type: 'string' } : bytes;
  return { [gives]: { schema, 'x-event-data': reply } };
}

function refusalsOf({ method, path, rule }: ServedRoute): object {
  const open = rule?.allow === 'anyone';
  const named = path.includes('{');
  const applies: Record<keyof typeof refusals, unknown> = {
    400: named || rule?.query || rule?.body,
    401: !open,
    403: !open,
    404: named,
    409: method !== 'get',
    413: rule?.body,
    default: true,
  };
  return Object.fromEntries(
    Object.entries(refusals)
      .filter(([status]) => applies[status as keyof typeof refusals])
      .map(([status, { name }]) => [status, { $ref: `#/components/responses/${name}` }]),
  );
}

/** A route with no rule has no `x-allow`, and the guard refuses it to everybody. */
export function operationOf(route: ServedRoute, schemas: Schemas): object {
  const { method, path, status, tag, rule } = route;
  const capitalised = (text: string): string =>
    text.replace(/\W+(\w?)/g, (_, next: string) => next.toUpperCase());
  const operationId = capitalised(method + path.replace(/^\/api\/v1/, ''));
  const name = capitalised(`/${operationId}`);
  const reply = rule?.reply && schemas.ofReply(rule.reply, `${name}Reply`);
  const redirects = status >= 300;
  return {
    operationId,
    tags: [tag],
    summary: rule?.summary,
    'x-allow': rule && (rule.allow === 'anyone' ? ['anyone'] : [...new Set(['staff', ...rule.allow])]),
    security: rule?.allow === 'anyone' ? [] : [{ bearer: [] }, { header: [] }, { cookie: [] }],
    parameters: parametersOf(route, rule?.query && schemas.ofRequest(rule.query, `${name}Query`)),
    requestBody: rule?.body && requestBodyOf(rule, schemas.ofRequest(rule.body, `${name}Body`)),
    responses: {
      [status]: {
        description: redirects ? 'A redirect.' : 'Success.',
        content: status === 204 || redirects ? undefined : contentOf(rule?.gives, reply),
      },
      ...refusalsOf(route),
    },
  };
}
