const maxCookies = 64;
const maxCookieBytes = 4096;

/** The cookies of one visit. A visit stays on one host, so their domains do not matter. */
export class CookieJar {
  private readonly cookies = new Map<string, { pair: string; path: string }>();

  store(setCookie: string, requestPath: string): void {
    if (setCookie.length > maxCookieBytes || /[^\t\x20-\x7e\x80-\xff]/.test(setCookie)) return;
    const [pair = '', ...attributes] = setCookie.split(';').map((part) => part.trim());
    const attribute = (name: string): string | undefined =>
      attributes.findLast((text) => text.toLowerCase().startsWith(`${name}=`))?.slice(name.length + 1);
    const [file = ''] = requestPath.split('?');
    const given = attribute('path');
    const path = given?.startsWith('/') ? given : file.slice(0, file.lastIndexOf('/')) || '/';
    const key = `${pair.split('=')[0]};${path}`;
    const maxAge = attribute('max-age');
    const expired = maxAge ? Number(maxAge) <= 0 : Date.parse(attribute('expires') ?? '') <= Date.now();
    this.cookies.delete(key);
    if (pair && !expired && this.cookies.size < maxCookies) this.cookies.set(key, { pair, path });
  }

  /** The Cookie header for a request, which may be empty. */
  header(requestPath: string): string {
    const applies = (path: string): boolean =>
      requestPath.startsWith(path) && (path.endsWith('/') || /^[/?]?$/.test(requestPath.charAt(path.length)));
    return [...this.cookies.values()].flatMap(({ pair, path }) => (applies(path) ? [pair] : [])).join('; ');
  }

  names(): string[] {
    return [...this.cookies.keys()].map((key) => key.slice(0, key.indexOf(';')));
  }
}
