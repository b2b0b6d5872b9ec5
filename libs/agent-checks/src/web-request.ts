import type { Target } from '@roundcall/network/sockets';
import { basicAuthorization, Visit, withHeaders, type Reading, type Reply } from '@roundcall/network/http';
import type { InstanceSettings } from './instance-settings.js';

export interface WebRequest {
  host: string;
  port: number;
  /** Without the login that it may have held. */
  url: string;
  maxBytes: number;
  send(target: Target, reading: Reading): Promise<Reply>;
}

/** The request that an instance describes with `url`, `headers`, a login and the like. */
export function webRequestOf(
  settings: InstanceSettings,
  defaultHeaders: Record<string, string> = {},
): WebRequest {
  const address = settings.required('url');
  if (!/^https?:\/\//i.test(address) || !URL.canParse(address)) {
    throw settings.wrong('url', 'an address that starts with http:// or https://');
  }
  const url = new URL(address);
  const tls = url.protocol === 'https:';
  const login = url.username
    ? { username: decodeURIComponent(url.username), password: decodeURIComponent(url.password) }
    : { username: settings.text('username'), password: settings.text('password') };
  url.username = url.password = '';
  // Datadog sends names with values as JSON.
  const json = typeof settings.raw('data') === 'object';
  const headers = withHeaders(
    { ...defaultHeaders, ...basicAuthorization(login), ...(json && { 'Content-Type': 'application/json' }) },
    { ...settings.texts('headers'), ...settings.texts('extra_headers') },
  );
  if (Object.entries(headers).some(([name, value]) => !/^[\w-]+$/.test(name) || /[^\t -~]/.test(value))) {
    throw settings.wrong('headers', 'header names, each with one line of ASCII text');
  }
  const method = settings.text('method')?.toUpperCase() ?? 'GET';
  if (!/^(?!CONNECT$)[A-Z]+$/.test(method)) throw settings.wrong('method', 'an HTTP method, such as GET');
  const follows = settings.flag('allow_redirects', true);
  const page = {
    method,
    path: url.pathname + url.search,
    headers,
    body: json ? JSON.stringify(settings.raw('data')) : settings.text('data'),
    follows: () => follows,
  };
  const verifyTls = settings.verifiesTls();
  const maxBytes = settings.count('max_bytes', 4 * 2 ** 20, 64 * 2 ** 20);
  return {
    host: url.hostname.replace(/^\[|\]$/g, ''),
    port: Number(url.port || (tls ? 443 : 80)),
    url: url.href,
    maxBytes,
    send: (target, reading) => new Visit(target, { tls, verifyTls }).open(page, { ...reading, maxBytes }),
  };
}
