import type { Body, Query as QueryOf, Reply, Route } from '@roundcall/routes';
import { call, urlOf, withQuery } from './client.js';
import { useApi, type Query } from './use-api.js';

type Parameters<Path> = Path extends `${string}:${infer Rest}`
  ? Rest extends `${infer Name}/${infer More}`
    ? Name | Parameters<More>
    : Rest
  : never;

/** The values of a route's `:names`, with its query and its body. */
type Parts<Name extends Route> = Record<Parameters<Name>, string | number> & {
  query?: QueryOf<Name>;
} & (Body<Name> extends undefined ? { body?: never } : { body: Body<Name> | Blob });
type Given<Name extends Route, More = unknown> =
  object extends Parts<Name> ? [parts?: Parts<Name> & More] : [parts: Parts<Name> & More];
type Read = Extract<Route, `GET ${string}`>;

export function pathOf(route: Route, parts: object = {}): string {
  const { query = {}, ...values } = parts as Record<string, string> & { query?: Record<string, string> };
  const path = route
    .replace(/^\w+ /, '')
    .replace(/:(\w+)/g, (_, name: string) => encodeURIComponent(values[name] ?? ''));
  return withQuery(path, query);
}

export function send<Name extends Route>(route: Name, ...[parts]: Given<Name>): Promise<Reply<Name>> {
  return call(route.slice(0, route.indexOf(' ')), pathOf(route, parts), parts?.body);
}

/** A route's reply, read again after each round and each action, and as often as `everyMs` says. `skip` reads nothing. */
export function useReply<Name extends Read>(
  route: Name,
  ...[parts]: Given<Name, { everyMs?: number; skip?: boolean }>
): Query<Reply<Name>> {
  return useApi(parts?.skip ? null : pathOf(route, parts), parts);
}

export const downloadUrl = (route: Read): string => urlOf(pathOf(route));
