import { isDeepStrictEqual } from 'node:util';
import { z, type ZodType } from 'zod';
import * as routes from '@roundcall/routes';

const definitions = Object.entries(routes)
  .filter(([name]) => name.endsWith('Routes') && name !== 'defineRoutes')
  .flatMap(([, rules]) => Object.entries(rules as Record<string, routes.RouteRule>))
  .map(([name, rule]) => ({
    name,
    rule,
    pattern: new RegExp(`^${name.replaceAll('.', '\\.').replace(/:\w+/g, '[^/]+')}$`),
  }))
  // A fixed word in a path wins over a parameter.
  .sort((a, b) => a.name.split(':').length - b.name.split(':').length);

/** The paths at which `sent` has something that parsing dropped or filled in. */
function differences(sent: any, parsed: any, path: string): string[] {
  if (isDeepStrictEqual(sent, parsed)) return [];
  if (!sent || !parsed || typeof sent !== 'object') return [path];
  const keys = new Set([...Object.keys(sent), ...Object.keys(parsed)]);
  // Zod drops this key from every record, whatever the schema says.
  keys.delete('__proto__');
  return [...keys].flatMap((key) => differences(sent[key], parsed[key], `${path}.${key}`));
}

function misfitOf(schema: ZodType, body: unknown): string | undefined {
  const { error, data } = schema.safeParse(body);
  if (error) return z.prettifyError(new z.ZodError(error.issues.slice(0, 3)));
  const [first] = differences(body, data, 'reply');
  return first && `the schema leaves out ${first}`;
}

/** `called` is a method and a whole path. */
export function definitionOf(called: string): (typeof definitions)[number] | undefined {
  return definitions.find(({ pattern }) => pattern.test(called.replace(' /api/v1/', ' /')));
}

/** What is wrong with a JSON reply, by its route's definition. */
export function problemOf(called: string, status: number, body: unknown): string | undefined {
  const route = definitionOf(called);
  const schema = route && (status >= 400 ? routes.refused : route.rule.reply);
  const misfit = schema && misfitOf(schema, body);
  return misfit && `${route.name} answered ${status} with a reply that does not fit its schema: ${misfit}`;
}
