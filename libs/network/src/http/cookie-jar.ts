import type * as ToughCookie from 'tough-cookie';
import { lazyLibrary } from '../text/library.js';
import { headerValues, type RawHeaders } from './exchange.js';

export const toughCookie = lazyLibrary<typeof ToughCookie>('tough-cookie');

// A browser keeps 180 for a site, and a server may set each of them a few times.
const maxCookiesSet = 512;
const maxCookieBytes = 4096 + 1024;
const maxHeaderBytes = 64 * 1024;

/** The cookies of one visit, by the rules of RFC 6265. */
export class CookieJar {
  private jar: ToughCookie.CookieJar | undefined;
  // Most visits are one request, which never needs its cookies parsed.
  private unread: { text: string; url: string; date?: string }[] = [];
  private room: number = maxCookiesSet;

  /** Takes the cookies of a reply from `url`. */
  store(headers: RawHeaders, url: string): void {
    const [date] = headerValues(headers, 'date');
    for (const text of headerValues(headers, 'set-cookie'))
      if (text.length <= maxCookieBytes && !/[^\t\x20-\x7e\x80-\xff]/.test(text) && this.room-- > 0)
        this.unread.push({ text, url, date });
  }

  /** The Cookie header for a request, which may be empty. */
  header(url: string): string {
    let size = 0;
    const pairs = this.read()
      .getCookiesSync(url, { sort: true })
      .map((cookie) => cookie.cookieString());
    return pairs.filter((pair) => (size += pair.length + 2) <= maxHeaderBytes).join('; ');
  }

  /** The names of the cookies for any page of a site. */
  names(url: string): string[] {
    return this.read()
      .getCookiesSync(url, { allPaths: true })
      .map(({ key }) => key);
  }

  private read(): ToughCookie.CookieJar {
    const { Cookie, CookieJar: Jar } = toughCookie();
    const jar = (this.jar ??= new Jar());
    for (const { text, url, date } of this.unread.splice(0)) {
      const cookie = Cookie.parse(text, { loose: true });
      if (!cookie) continue;
      // As in browsers, a cookie expires by the server's clock, which is often wrong on a competition image.
      const skew = Date.now() - Date.parse(date ?? '');
      if (cookie.expires instanceof Date && skew) cookie.expires = new Date(cookie.expires.getTime() + skew);
      jar.setCookieSync(cookie, url, { ignoreError: true });
    }
    return jar;
  }
}
