import { isIP, type Socket } from 'node:net';
import { bracketed, type Target } from '../sockets/target.js';
import { connectTcp } from '../sockets/connect.js';
import { defaultMaxBytes } from '../matching/options.js';
import { quote } from '../text/text.js';
import { Reader } from '../bytes/reader.js';
import { CookieJar } from './cookie-jar.js';
import { headerValues, maxHeaderBytes, type HttpRequest, type RawHeaders } from './exchange.js';
import { lenientExchange } from './lenient-exchange.js';
import { Reply, type Reading } from './reply.js';
import { strictExchange } from './strict-exchange.js';

export const browserHeaders: Readonly<Record<string, string>> = {
  'User-Agent':
    'Mozilla/5.0 (Windows NT 10.0; Win64; x64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/141.0.0.0 Safari/537.36',
  Accept: 'text/html,application/xhtml+xml,application/xml;q=0.9,*/*;q=0.8',
  'Accept-Encoding': 'gzip, deflate',
  'Accept-Language': 'en-US,en;q=0.9',
};

const maxRedirects = 10;
const redirects = new Set([301, 302, 303, 307, 308]);

export interface Site {
  tls: boolean;
  verifyTls?: boolean;
  vhost?: string;
  /** Called after the first attempt to connect. */
  onConnect?(ok: boolean): void;
}

export interface PageRequest {
  method?: string;
  path: string;
  headers?: Record<string, string>;
  body?: string;
  /** Whether to follow a redirect with this status. By default all are followed. */
  follows?(status: number): boolean;
  /** Where an earlier request ended up, for a form that is sent back there. */
  at?: Endpoint;
}

/** Where a request goes on the scanned host, and the name that it asks for there. */
export interface Endpoint {
  tls: boolean;
  port: number;
  authority: string;
}

/** Lays headers over others, whatever their letter case. */
export function withHeaders(
  base: Record<string, string>,
  added: Record<string, string> = {},
): Record<string, string> {
  const names = Object.keys(added).map((name) => name.toLowerCase());
  const kept = Object.entries(base).filter(([name]) => !names.includes(name.toLowerCase()));
  return { ...Object.fromEntries(kept), ...added };
}

export function basicAuthorization({
  username,
  password = '',
}: {
  username?: string;
  password?: string;
}): Record<string, string> {
  if (username === undefined) return {};
  return { Authorization: `Basic ${Buffer.from(`${username}:${password}`).toString('base64')}` };
}

function escapePath(path: string): string {
  const escaped = path.replace(/#.*|[^\x21-\x7e]+/gs, (text) =>
    text[0] === '#' ? '' : encodeURI(Buffer.from(text).toString()),
  );
  return escaped.startsWith('/') ? escaped : `/${escaped}`;
}

function urlOf({ tls, authority }: Endpoint, path: string = ''): URL {
  return new URL(`${tls ? 'https' : 'http'}://${authority}${path}`);
}

/** A browser's visit to one host: requests that share cookies, each on a new connection. */
export class Visit {
  cookies: CookieJar | undefined;
  /** Where the last request went, after any redirects. */
  endpoint: Endpoint;
  path: string = '/';
  private readonly home: Endpoint;
  private address: string;
  private connected: boolean = false;

  constructor(
    private readonly target: Target,
    private readonly site: Site,
  ) {
    const { host, port } = target;
    const authority =
      site.vhost ?? (port === (site.tls ? 443 : 80) ? bracketed(host) : `${bracketed(host)}:${port}`);
    this.home = this.endpoint = { tls: site.tls, port, authority };
    this.address = host;
  }

  /** Gets a page, following redirects that stay on the host. */
  async open(page: PageRequest, reading: Reading): Promise<Reply> {
    let { method = 'GET', body } = page;
    let path = escapePath(page.path);
    let endpoint = page.at ?? this.home;
    const isRedirect = (status: number, headers: RawHeaders): boolean =>
      redirects.has(status) &&
      (page.follows?.(status) ?? true) &&
      headerValues(headers, 'location').length > 0;
    const skipping: Reading = {
      contains: reading.contains,
      matches: reading.matches,
      sha256: reading.sha256,
      maxBytes: reading.maxBytes,
      keep: reading.keep,
      watch: reading.watch,
      skips: (status, headers) => isRedirect(status, headers) || Boolean(reading.skips?.(status, headers)),
    };
    for (let hops = 0; ; hops++) {
      let headers: Record<string, string> = { Host: endpoint.authority, ...browserHeaders };
      if (page.headers) headers = withHeaders(headers, page.headers);
      if (this.cookies) addCookies(headers, this.cookies.header(path));
      this.endpoint = endpoint;
      this.path = path;
      const reply = await this.send(endpoint, { method, path, headers, body }, skipping);
      for (const cookie of headerValues(reply.headers, 'set-cookie'))
        (this.cookies ??= new CookieJar()).store(cookie, path);
      if (!isRedirect(reply.status, reply.headers)) return reply;
      const asked = `${page.method ?? 'GET'} ${page.path}`;
      if (hops === maxRedirects) throw new Error(`${asked} redirects more than ${maxRedirects} times.`);
      ({ endpoint, path } = this.follow(asked, urlOf(endpoint, path), reply));
      if (reply.status === 303 ? method !== 'HEAD' : reply.status < 303 && method === 'POST') {
        method = 'GET';
        body = undefined;
      }
    }
  }

  private follow(asked: string, from: URL, reply: Reply): { endpoint: Endpoint; path: string } {
    const [raw = ''] = headerValues(reply.headers, 'location');
    const location = raw.replace(
      /[\x80-\xff]/g,
      (byte) => `%${byte.charCodeAt(0).toString(16).toUpperCase()}`,
    );
    const url = URL.canParse(location, from.href) ? new URL(location, from) : undefined;
    if (!url || !/^https?:$/.test(url.protocol) || url.port === '0')
      throw new Error(`${asked} redirects to ${quote(location)}, which is not a web address.`);
    const home = urlOf(this.home);
    const scanned = urlOf({ ...this.home, authority: bracketed(this.target.host) });
    if (![home.hostname, scanned.hostname].includes(url.hostname))
      throw new Error(
        `${asked} redirects to another host, ${url.hostname}. The page must be on ${home.hostname}.`,
      );
    const tls = url.protocol === 'https:';
    const port = url.origin === home.origin ? this.home.port : Number(url.port || (tls ? 443 : 80));
    return { endpoint: { tls, port, authority: url.host }, path: url.pathname + url.search };
  }

  private async connect(endpoint: Endpoint, maxWireBytes: number): Promise<Socket> {
    const { signal, sourceAddresses } = this.target;
    const { tls, port } = endpoint;
    const servername = tls ? endpoint.authority.replace(/:\d+$/, '').replace(/^\[|\]$/g, '') : undefined;
    const first = !this.connected;
    this.connected = true;
    try {
      const socket = await connectTcp(
        { host: this.address, port, signal, sourceAddresses },
        { tls, servername, verifyTls: this.site.verifyTls, maxWireBytes },
      );
      // Later requests keep to this address, whatever the name resolves to by then.
      if (!isIP(this.address)) this.address = socket.remoteAddress ?? this.address;
      if (first) this.site.onConnect?.(true);
      return socket;
    } catch (error) {
      if (first) this.site.onConnect?.(false);
      throw error;
    }
  }

  private async send(
    endpoint: Endpoint,
    request: HttpRequest,
    reading: Reading,
    lenient: boolean = false,
  ): Promise<Reply> {
    // Small chunks cost several bytes on the wire for each byte of the body.
    const maxWireBytes = 4 * (reading.maxBytes ?? defaultMaxBytes) + 2 * maxHeaderBytes;
    const socket = await this.connect(endpoint, maxWireBytes);
    const reply = new Reply(reading, this.target.signal, () => socket.destroy());
    try {
      await (lenient
        ? lenientExchange(socket, new Reader(socket, maxWireBytes), request, reply)
        : strictExchange(socket, request, reply));
    } catch (error) {
      const silent = socket.bytesRead === 0;
      socket.destroy();
      if (reply.status) await reply.unpacked();
      if (reply.decided) return reply;
      const { code, syscall, name } = error as NodeJS.ErrnoException;
      if (
        lenient ||
        syscall ||
        /^(TooMuchData|CostlyTls)Error$/.test(name) ||
        /^(UND_ERR_INVALID_ARG|ERR_SSL_)/.test(code ?? '')
      )
        throw error;
      this.target.signal.throwIfAborted();
      if (silent)
        throw new Error(
          `${this.target.host} closed the connection on port ${endpoint.port} without answering.`,
          { cause: error },
        );
      // undici refuses many replies that a browser shows.
      return this.send(endpoint, request, reading, true);
    }
    socket.destroy();
    await reply.unpacked();
    return reply;
  }
}

function addCookies(headers: Record<string, string>, cookies: string): void {
  const name = Object.keys(headers).find((key) => key.toLowerCase() === 'cookie') ?? 'Cookie';
  if (cookies) headers[name] = headers[name] ? `${headers[name]}; ${cookies}` : cookies;
}
