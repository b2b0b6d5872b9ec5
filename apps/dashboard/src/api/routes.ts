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
type Given<Name extends Route> = object extends Parts<Name> ? [parts?: Parts<Name>] : [parts: Parts<Name>];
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

/** `useApi` for the routes of the contract, so that the type checker knows each path and reply. */
export function useReply<Name extends Read>(route: Name, ...[parts]: Given<Name>): Query<Reply<Name>> {
  return useApi(pathOf(route, parts));
}

export const downloadUrl = (route: Read): string => urlOf(pathOf(route));
