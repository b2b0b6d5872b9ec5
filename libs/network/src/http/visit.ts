import type { Credentials } from '@roundcall/core';
import { bracketed, type Target } from '../sockets/target.js';
import { entities, htmlParser } from '../text/html.js';
import { CookieJar, toughCookie } from './cookie-jar.js';
import { escapePath, originOf, redirectTarget, type Endpoint, type Place } from './endpoint.js';
import { headerValues, withHeaders, type RawHeaders } from './exchange.js';
import { HttpLogin } from './login.js';
import { refreshTarget } from './refresh.js';
import type { Reading, Reply } from './reply.js';
import { loadUndici } from './strict-exchange.js';
import { Transport, type TransportSettings } from './transport.js';
import { fzstd } from './zstd.js';

export const browserHeaders: Readonly<Record<string, string>> = {
  'User-Agent':
    'Mozilla/5.0 (Windows NT 10.0; Win64; x64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/141.0.0.0 Safari/537.36',
  Accept: 'text/html,application/xhtml+xml,application/xml;q=0.9,*/*;q=0.8',
  'Accept-Encoding': 'gzip, deflate',
  'Accept-Language': 'en-US,en;q=0.9',
};

const maxRedirects = 10;
const redirects = new Set([301, 302, 303, 307, 308]);

/** Loads all that a server's reply could call for. */
export function loadBrowser(): void {
  for (const load of [loadUndici, toughCookie, htmlParser, entities, fzstd]) load();
}

export interface Site extends TransportSettings {
  tls: boolean;
  vhost?: string;
  /** For Basic, Digest or NTLM, on requests that have no Authorization header. */
  login?: Credentials;
}

export interface PageRequest {
  method?: string;
  path: string;
  headers?: Record<string, string>;
  body?: string;
  /** Whether to follow a redirect with this status. By default all are followed. */
  follows?(status: number): boolean;
  /** Whether a reply is not the page yet, so that a refresh in it is followed as a redirect. */
  seeksFurther?(reply: Reply): boolean;
  /** It is a form: it goes to the site that showed the last page, and names that page as a browser does. */
  form?: boolean;
}

/** A browser's visit to one host: requests that share cookies, each on a new connection. */
export class Visit {
  /** Where the last request went, after any redirects. */
  place: Place;
  private cookies: CookieJar | undefined;
  private readonly login: HttpLogin | undefined;
  private readonly home: Endpoint;
  /** Where requests start, which follows a site that has moved to HTTPS or to another name. */
  private front: Endpoint;
  private readonly transport: Transport;

  constructor(
    private readonly target: Target,
    site: Site,
  ) {
    const { host, port } = target;
    const authority =
      site.vhost ?? (port === (site.tls ? 443 : 80) ? bracketed(host) : `${bracketed(host)}:${port}`);
    this.home = this.front = { tls: site.tls, port, authority };
    this.place = { endpoint: this.home, path: '/' };
    this.transport = new Transport(target, site);
    this.login = site.login && new HttpLogin(site.login);
  }

  /** The names of the cookies that the last page's site would get. */
  cookieNames(): string[] {
    return this.cookies?.names(urlOf(this.place)) ?? [];
  }

  /** Gets a page, following redirects on the scanned address. */
  async open(page: PageRequest, reading: Reading): Promise<Reply> {
    let { method = 'GET', body, form } = page;
    const { transport } = this;
    let formPage = this.place;
    let place: Place = { endpoint: form ? formPage.endpoint : this.front, path: escapePath(page.path) };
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
      skips: (status, headers) => isRedirect(status, headers) || Boolean(reading.skips?.(status, headers)),
    };
    for (let hops = 0; ; hops++) {
      const { endpoint, path } = (this.place = place);
      let headers: Record<string, string> = { Host: endpoint.authority, ...browserHeaders };
      if (form) Object.assign(headers, { Origin: originOf(formPage.endpoint), Referer: urlOf(formPage) });
      if (page.headers) headers = withHeaders(headers, page.headers);
      if (this.cookies) addCookies(headers, this.cookies.header(urlOf(place)));
      const request = { method, path, headers, body };
      const reply = await (this.login && !Object.keys(headers).some((name) => /^authorization$/i.test(name))
        ? this.login.send(request, (signed, ntlm) => transport.send(endpoint, signed, skipping, ntlm))
        : transport.send(endpoint, request, skipping));
      const { status } = reply;
      if (headerValues(reply.headers, 'set-cookie').length > 0)
        (this.cookies ??= new CookieJar()).store(reply.headers, urlOf(place));
      const redirected = isRedirect(status, reply.headers);
      const location = redirected
        ? locationOf(reply)
        : page.seeksFurther?.(reply)
          ? refreshTarget(reply)
          : undefined;
      if (location === undefined) return reply;
      const asked = `${page.method ?? 'GET'} ${page.path}`;
      if (hops === maxRedirects) throw new Error(`${asked} redirects more than ${maxRedirects} times.`);
      place = redirectTarget(asked, location, place, this.home, [this.target.host, transport.address]);
      const moved = place.path === path && originOf(place.endpoint) !== originOf(endpoint);
      if (moved) this.front = place.endpoint;
      // A person would have got the form from the new site, and so would send it there.
      if (moved && form && status !== 303) formPage = { ...formPage, endpoint: place.endpoint };
      else if (status === 303 || !redirected ? method !== 'HEAD' : status < 303 && method === 'POST')
        [method, body, form] = ['GET', undefined, false];
    }
  }
}

function urlOf({ endpoint, path }: Place): string {
  return originOf(endpoint) + path;
}

function locationOf({ headers }: Reply): string {
  const [raw = ''] = headerValues(headers, 'location');
  return raw.replace(/[\x80-\xff]/g, (byte) => `%${byte.charCodeAt(0).toString(16).toUpperCase()}`);
}

function addCookies(headers: Record<string, string>, cookies: string): void {
  const name = Object.keys(headers).find((key) => key.toLowerCase() === 'cookie') ?? 'Cookie';
  if (cookies) headers[name] = headers[name] ? `${headers[name]}; ${cookies}` : cookies;
}
