import { isIP } from 'node:net';
import { bracketed } from '../sockets/target.js';
import { quote } from '../text/text.js';

/** Where a request goes on the scanned host, and the name that it asks for there. */
export interface Endpoint {
  tls: boolean;
  port: number;
  authority: string;
}

export interface Place {
  endpoint: Endpoint;
  path: string;
}

const maxNameLength = 253;

export function originOf({ tls, authority }: Endpoint): string {
  return `${tls ? 'https' : 'http'}://${authority}`;
}

/** The name or address in an endpoint's authority. */
export function hostOf({ authority }: Endpoint): string {
  return authority.replace(/:\d+$/, '').replace(/^\[|\]$/g, '');
}

export function escapePath(path: string): string {
  const escaped = path.replace(/#.*|[^\x21-\x7e]+/gs, (text) =>
    text[0] === '#' ? '' : encodeURI(Buffer.from(text).toString()),
  );
  return escaped.startsWith('/') ? escaped : `/${escaped}`;
}

const parse = (text: string, base?: string): URL | undefined =>
  URL.canParse(text, base) ? new URL(text, base) : undefined;

/**
 * Where a redirect leads. A name is never looked up: it changes only what is asked of the scanned address.
 * `home` is where the visit began, and `addresses` are the spellings of the scanned one.
 */
export function redirectTarget(
  asked: string,
  location: string,
  from: Place,
  home: Endpoint,
  addresses: readonly string[],
): Place {
  const url = parse(location, originOf(from.endpoint) + from.path);
  if (!url || !/^https?:$/.test(url.protocol) || url.port === '0' || url.hostname.length > maxNameLength)
    throw new Error(`${asked} redirects to ${quote(location)}, which is not a web address.`);
  const tls = url.protocol === 'https:';
  const endpoint = { tls, port: Number(url.port || (tls ? 443 : 80)), authority: url.host };
  const isScanned = (address: string): boolean =>
    parse(`http://${bracketed(address)}`)?.hostname === url.hostname;
  if (isIP(hostOf(endpoint)) && ![hostOf(home), ...addresses].some(isScanned))
    throw new Error(
      `${asked} redirects to another host, ${url.hostname}. The page must be on ${addresses[0]}.`,
    );
  // A vhost need not name the port that it is reached on.
  const named = parse(originOf(home));
  if (url.protocol === named?.protocol && url.port === named.port) endpoint.port = home.port;
  return { endpoint, path: url.pathname + url.search };
}
