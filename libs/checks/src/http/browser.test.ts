import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { createServer, type OutgoingHttpHeaders, type RequestListener } from 'node:http';
import { createServer as createHttpsServer } from 'node:https';
import { tmpdir } from 'node:os';
import { text } from 'node:stream/consumers';
import type { TLSSocket } from 'node:tls';
import { testCheck } from '@roundcall/core';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { startBrowser, type LabBrowser } from '../../../../test/lab/browser.js';
import { makeCertificate } from '../../../../test/lab/certificate.js';
import { listen } from '../../../../test/lab/listen.js';
import { needs } from '../../../../test/lab/needs.js';
import { Http } from './http.js';

const errorOf = async (port: number, options: object, login: object = {}) =>
  (await testCheck(Http, { port, options: { ...options }, timeoutMs: 30_000, ...login })).error;
const serve = (listener: RequestListener) => listen(createServer(listener));
const bytes = (latin1: string) => Buffer.from(latin1, 'latin1');
const html = { 'content-type': 'text/html' };

describe.runIf(needs('chromium', 'openssl'))('agrees with Chromium', () => {
  let browser: LabBrowser;
  let page: Awaited<ReturnType<LabBrowser['visit']>>;
  let pair: { cert: Buffer; key: Buffer };
  beforeAll(async () => {
    browser = await startBrowser();
    page = await browser.visit('about:blank', { ignoreHTTPSErrors: true });
    const dir = mkdtempSync(`${tmpdir()}/roundcall-`);
    const { cert, key } = makeCertificate(dir);
    pair = { cert: readFileSync(cert), key: readFileSync(key) };
    rmSync(dir, { recursive: true });
  });
  afterAll(() => browser.remove());
  const show = async (port: number, path = '/') => {
    await page.context().clearCookies();
    await page.goto(`http://127.0.0.1:${port}${path}`);
    return page.innerText('body');
  };

  const koi8 = '<p>\xcd\xc9\xd2';
  test.each<[string, string, Buffer, string, boolean?]>([
    ['a meta charset', '', bytes('<meta charset="windows-1252"><p>Zoe\x92s'), 'Zoe’s'],
    ['Latin-1, which means Windows-1252', '; charset=iso-8859-1', bytes('<p>\x80 5'), '€ 5'],
    ['an unquoted charset in capitals', '', bytes(`<META CHARSET=KOI8-R>${koi8}`), 'мир'],
    [
      'http-equiv',
      '',
      bytes("<meta content='text/html; charset=gbk' http-equiv=content-type><p>\xbb\xb6"),
      '欢',
    ],
    ['Shift_JIS', '', bytes('<meta charset=shift_jis><p>\x93\xfa\x96\x7b'), '日本'],
    [
      'a late meta',
      '',
      bytes(`<head><style>${' '.repeat(3000)}</style><meta charset=koi8-r></head>${koi8}`),
      'мир',
    ],
    ['a meta in a comment', '', bytes(`<!-- <meta charset=gbk> --><meta charset=koi8-r>${koi8}`), 'мир'],
    ['a header over a meta', '; charset=koi8-r', bytes(`<meta charset=gbk>${koi8}`), 'мир'],
    ['a wrong header over a meta', '; charset=utf-8', bytes(`<meta charset=koi8-r>${koi8}`), 'мир', false],
    ['a mark over a header', '; charset=koi8-r', Buffer.from('\ufeff<p>Price', 'utf16le'), 'Price'],
    ['a big-endian mark', '', Buffer.from('\ufeff<p>Price', 'utf16le').swap16(), 'Price'],
    ['a meta that claims UTF-16', '', Buffer.from('<meta charset=utf-16><p>Caf&eacute; é'), 'Café é'],
    ['character references', '', bytes('<p>Tom &amp; Zo&euml;&#39;s &#x2192;'), "Tom & Zoë's →"],
    ['references escaped twice', '', bytes('<p>Tom &amp;amp; Zoe'), 'Tom & Zoe', false],
  ])('on a page with %s', async (_name, charset, body, wanted, passes = true) => {
    const port = await serve((_request, reply) =>
      reply.setHeader('content-type', `text/html${charset}`).end(body),
    );
    expect((await show(port)).includes(wanted)).toBe(passes);
    for (const option of ['contains', 'matches'])
      expect((await errorOf(port, { [option]: wanted })) === null).toBe(passes);
  });

  const past = (hours: number) => new Date(Date.now() - hours * 3_600_000).toUTCString();
  test.each<[string, string[], OutgoingHttpHeaders?]>([
    ['paths', ['a=1; Path=/', 'a=2; Path=/shop', 'b=3; Path=/sho', 'c=4']],
    ['domains', ['a=1; Domain=other.test', 'b=2; Domain=127.0.0.1']],
    [
      'lifetimes',
      ['a=1', 'a=; Max-Age=0', `b=2; Max-Age=60; Expires=${past(1)}`, 'c=3; Max-Age=x', 'd=4; Expires=0'],
    ],
    ['a slow clock', [`a=1; Expires=${past(1)}`, `b=2; Expires=${past(3)}`], { date: past(2) }],
    ['odd spellings', ['a = "1 2" ; HttpOnly', 'b==', 'lonely', '__Host-c=3', 'd=4;;PATH=/']],
    ['a hundred of them', Array.from({ length: 100 }, (_, index) => `a${index}=1`)],
  ])('on cookies with %s', async (_name, cookies, headers) => {
    const port = await serve(({ url, headers: { cookie } }, reply) =>
      url === '/shop/in'
        ? reply.writeHead(302, { location: '/shop/out', 'set-cookie': cookies, ...headers }).end()
        : reply.end(`[${cookie}]`),
    );
    expect(await errorOf(port, { path: '/shop/in', contains: await show(port, '/shop/in') })).toBeNull();
  });

  /** A login form that is as strict as Django's. */
  const shop =
    (spelling: string, { charset = 'utf-8', form = 'pw=p%C3%A4ss', path = '/login' } = {}): RequestListener =>
    async (request, reply) => {
      const { method, headers, socket, url } = request;
      const origin = `${'encrypted' in socket ? 'https' : 'http'}://${headers.host}`;
      const sent = await text(request);
      if (url !== path) return void reply.writeHead(301, { location: path }).end();
      reply.setHeader('content-type', 'text/html').setHeader('set-cookie', 'seen=1');
      const ok =
        headers.origin === origin && headers.referer === origin + path && headers.cookie === 'seen=1';
      if (method === 'POST') reply.end(ok && sent === `csrf=a%2Bb%26copy%3D&${form}` ? 'Your orders' : 'No');
      else
        reply.end(`<meta charset=${charset}><form method=post><input name=csrf value="${spelling}">
          <input name=pw value="p&auml;ss"><button>Go</button></form>`);
    };
  const moveTo = (status: number, port: number) =>
    serve(({ url }, reply) => reply.writeHead(status, { location: `https://127.0.0.1:${port}${url}` }).end());
  const token = 'a+b&amp;copy=';

  test.each<[string, () => Promise<number>]>([
    ['a token in references', () => serve(shop('a&#x2B;b&amp;copy&equals;'))],
    ['a token that only looks like one', () => serve(shop('a&#43b&copy='))],
    ['a page in Windows-1252', () => serve(shop(token, { charset: 'latin1', form: 'pw=p%E4ss' }))],
    ['a slash that the server adds', () => serve(shop(token, { path: '/login/' }))],
    ['a 301 to HTTPS', async () => moveTo(301, await listen(createHttpsServer(pair, shop(token))))],
    ['a 307 to HTTPS', async () => moveTo(307, await listen(createHttpsServer(pair, shop(token))))],
  ])('on a login with %s', async (_name, start) => {
    const port = await start();
    await show(port, '/login');
    await page.click('button');
    await page.waitForSelector('text=Your orders');
    const steps = [
      { path: '/login', capture: { csrf: 'name=csrf value="([^"]+)"' } },
      { path: '/login', body: 'csrf={csrf}&pw={password}' },
    ];
    const options = { steps, contains: 'Your orders' };
    expect(await errorOf(port, options, { username: 'zoe', password: 'päss' })).toBeNull();
    expect(await errorOf(port, options, { username: 'zoe', password: 'guess' })).toMatch(/does not contain/);
  });

  test.each<[string, OutgoingHttpHeaders, string]>([
    ['a meta tag', html, '<meta http-equiv="Refresh" content="0; URL=\'/shop?a&amp;b\'">'],
    ['a header', { ...html, refresh: '0;url=/shop?a&b' }, 'Moved'],
  ])('on a refresh by %s', async (_name, headers, body) => {
    const port = await serve(({ url }, reply) =>
      url === '/shop?a&b' ? reply.end('Welcome') : reply.writeHead(200, headers).end(body),
    );
    await page.goto(`http://127.0.0.1:${port}/`, { waitUntil: 'commit' });
    await page.waitForSelector('text=Welcome');
    expect(await errorOf(port, { contains: 'Welcome' })).toBeNull();
    expect(await errorOf(port, { contains: 'Welcome', followRedirects: false })).toMatch(/does not contain/);
  });

  test('except that a redirect to a name stays on the scanned address', async () => {
    const secure = await listen(
      createHttpsServer(pair, ({ headers, socket }, reply) =>
        reply.end(`${headers.host} ${(socket as TLSSocket).servername} ${headers.cookie}`),
      ),
    );
    const port = await serve(({ headers }, reply) => {
      const location =
        headers.host === 'team.test' ? 'http://www.team.test/' : `https://shop.team.test:${secure}/`;
      reply.writeHead(301, { location, 'set-cookie': ['mine=1', 'ours=2; Domain=team.test'] }).end();
    });
    const matches = `^shop.team.test:${secure} shop.team.test ours=2$`;
    expect(await errorOf(port, { vhost: 'team.test', matches })).toBeNull();
    expect(await errorOf(port, { headers: { host: 'team.test' }, matches })).toBeNull();
  });
});

test('sends a form again to the site that has moved, when no step fetched it first', async () => {
  const moved = await serve(async (request, reply) => reply.end(`${request.method} ${await text(request)}`));
  const port = await serve(({ url }, reply) =>
    reply.writeHead(301, { location: `http://127.0.0.1:${moved}${url}` }).end(),
  );
  expect(await errorOf(port, { steps: [{ path: '/login', body: 'a=b' }], contains: 'POST a=b' })).toBeNull();
});

test.each([
  ['application/json', String.raw`{"token":"a\u002Bb\/&amp;"}`, 'a+b/&amp;'],
  ['text/html', String.raw`<script>x = {"token":"a\u002Bb\/&amp;"}</script>`, 'a+b/&amp;'],
  ['text/plain', '"token":"a&amp;"', 'a&amp;'],
])('captures a token from %s as a script would read it', async (type, body, token) => {
  const port = await serve(({ headers }, reply) =>
    reply.setHeader('content-type', type).end(headers.token === token ? 'Welcome' : body),
  );
  const steps = [{ capture: { token: '"token":"([^"]+)"' } }, { headers: { token: '{token}' } }];
  expect(await errorOf(port, { steps, contains: 'Welcome' })).toBeNull();
});

test('sends back no more than 64 KiB of cookies', async () => {
  const cookies = Array.from({ length: 50 }, (_, index) => `a${index}=${'x'.repeat(4000)}`);
  const server = createServer({ maxHeaderSize: 1 << 20 }, ({ headers }, reply) =>
    headers.cookie
      ? reply.end(`${headers.cookie.split(';').length} cookies`)
      : reply.writeHead(302, { location: '/', 'set-cookie': cookies }).end(),
  );
  expect(await errorOf(await listen(server), { matches: '^16 cookies' })).toBeNull();
});
