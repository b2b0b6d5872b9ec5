import { EngineFault, type Service } from '@roundcall/core';
import type { RawHeaders, Visit } from '@roundcall/network/http';
import { targetOf } from './target.js';
import type { TcpOptions } from './tcp.js';

export interface HttpOptions extends TcpOptions {
  /** POST if there is a body, and GET if not. */
  method?: string;
  headers?: Record<string, string>;
  body?: string;
  /** The name to ask for. The connection still goes to the service's host. */
  vhost?: string;
  /** Whether to follow up to 10 redirects, which never leave the host. True by default. */
  followRedirects?: boolean;
}

export interface HttpReply {
  status: number;
  /** The status is 2xx. */
  ok: boolean;
  /** By name in lower case. Repeated headers are joined with ", ". */
  headers: Record<string, string | undefined>;
  /** Unpacked, and cut at `maxBytes`. */
  body: Buffer;
  text: string;
  /** There was more than `maxBytes`. */
  cut: boolean;
}

/** A check's requests to one site share their cookies. */
const visits = new WeakMap<AbortSignal, Map<string, Visit>>();

function byName(raw: RawHeaders): HttpReply['headers'] {
  // A server chooses the names, and `__proto__` is one.
  const headers = Object.create(null) as HttpReply['headers'];
  for (let index = 0; index < raw.length; index += 2) {
    const name = raw[index]?.toString('latin1').toLowerCase() ?? '';
    const value = raw[index + 1]?.toString('latin1').trim() ?? '';
    headers[name] = name in headers ? `${headers[name]}, ${value}` : value;
  }
  return headers;
}

/** Asks the service's host for a path, as the `http` type does. */
export async function askHttp(
  service: Service<unknown>,
  path: string,
  options: HttpOptions = {},
): Promise<HttpReply> {
  const { tls = false, verifyTls, vhost, headers, body, maxBytes, followRedirects = true } = options;
  if (/^https?:\/\//i.test(path))
    throw new EngineFault('askHttp takes a path such as "/motd", and asks the service\'s own host for it.');
  const target = targetOf(service, options.port ?? (service.port || (tls ? 443 : 80)));
  // Most plugins never need this much code.
  const http = await import('@roundcall/network/http');
  const sites = visits.get(service.signal) ?? new Map<string, Visit>();
  const site = JSON.stringify([service.team.number, target.host, target.port, tls, verifyTls, vhost]);
  const visit = sites.get(site) ?? new http.Visit(target, { tls, verifyTls, vhost });
  visits.set(service.signal, sites.set(site, visit));
  const method = options.method?.toUpperCase() ?? (body === undefined ? 'GET' : 'POST');
  const reply = await visit.open(
    { method, path, headers, body, follows: () => followRedirects },
    { maxBytes, keep: true },
  );
  const { status, output } = reply;
  return {
    status,
    ok: status >= 200 && status < 300,
    headers: byName(reply.headers),
    body: output.bytes,
    text: output.text,
    cut: output.cut,
  };
}
