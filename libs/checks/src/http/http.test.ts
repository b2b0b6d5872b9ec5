import { execFile } from 'node:child_process';
import { createHash, randomBytes } from 'node:crypto';
import { createServer, type RequestListener } from 'node:http';
import { text } from 'node:stream/consumers';
import { brotliCompressSync, gzipSync } from 'node:zlib';
import { testCheck } from '@roundcall/core';
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { needs } from '../../../../test/lab/needs.js';
import { startNginx } from '../../../../test/lab/nginx.js';
import type { LabServer } from '../../../../test/lab/server.js';
import { listen, replyWith } from '../../../../test/lab/listen.js';
import { Http, Https } from './http.js';

const errorOf = async (port: number, options: Record<string, unknown> = {}, more: object = {}) =>
  (await testCheck(Http, { port, options, ...more })).error;
const serve = (listener: RequestListener, host?: string) => listen(createServer(listener), host);

describe.runIf(needs('nginx', 'openssl', 'curl'))('against nginx', () => {
  let nginx: LabServer;
  const big = `first ${randomBytes(1_000_000).toString('hex')} last`;
  beforeAll(async () => {
    nginx = await startNginx({
      ipv6: true,
      files: {
        'docs/index.html': 'The manual',
        'big.txt': big,
        'café menu.txt': 'soup',
        users: 'alice:{PLAIN}wonderland',
      },
      config: `gzip on; gzip_types text/plain;
        location /who { return 200 "$remote_addr $http_host $http_user_agent"; }
        location /loop { return 302 /loop; }
        location /docs/ { }
        location /staff { auth_basic staff; auth_basic_user_file www/users; try_files /index.html =404; }`,
    });
  });
  afterAll(() => nginx.remove());

  test.each(['127.0.0.1', '::1', 'localhost'])('reads a page from %s', async (host) => {
    const sha256 = createHash('sha256').update('<h1>Welcome</h1>\n').digest('hex');
    const result = await testCheck(Http, {
      host,
      port: nginx.port,
      options: { contains: 'Welcome', matches: '^<h1>', sha256 },
    });
    expect(result).toMatchObject({
      status: 'up',
      log: [`test: Success Team1 : HTTP connect to ${host}`, expect.any(String)],
    });
  });

  test('says what is wrong with the status or the page', async () => {
    expect(await errorOf(nginx.port, { contains: 'Bye' })).toBe(
      'GET / answered 200, but the page does not contain "Bye".',
    );
    expect(await errorOf(nginx.port, { path: '/gone' })).toBe(
      'GET /gone answered 404, but 2xx was expected.',
    );
    expect(
      await errorOf(nginx.port, { path: '/gone', status: [403, 404], contains: 'Not Found' }),
    ).toBeNull();
    expect(await errorOf(nginx.port, { sha256: '0'.repeat(64) })).toMatch(/has changed/);
  });

  test('escapes a path, and takes HEAD', async () => {
    expect(await errorOf(nginx.port, { path: 'café menu.txt', contains: 'soup' })).toBeNull();
    expect(await errorOf(nginx.port, { method: 'head' })).toBeNull();
  });

  test('follows a redirect on the same host or vhost, unless that is the status asked for', async () => {
    expect(await errorOf(nginx.port, { path: '/docs', contains: 'manual' })).toBeNull();
    expect(
      await errorOf(nginx.port, { path: '/docs', contains: 'manual', vhost: 'www.team.test' }),
    ).toBeNull();
    expect(await errorOf(nginx.port, { path: '/docs', status: 301 })).toBeNull();
    expect(await errorOf(nginx.port, { path: '/docs', followRedirects: false })).toMatch(/answered 301/);
    expect(await errorOf(nginx.port, { path: '/loop' })).toBe('GET /loop redirects more than 10 times.');
  });

  test('counts maxBytes after decompression', async () => {
    expect(await errorOf(nginx.port, { path: '/big.txt', contains: 'first' })).toBeNull();
    expect(await errorOf(nginx.port, { path: '/big.txt' })).toBeNull();
    expect(await errorOf(nginx.port, { path: '/big.txt', contains: 'last' })).toMatch(
      /in its first 1048576 bytes/,
    );
    expect(
      await errorOf(nginx.port, { path: '/big.txt', matches: 'last$', maxBytes: big.length }),
    ).toBeNull();
  });

  test('comes from the source address of the right family, as a browser, past any proxy', async () => {
    vi.stubEnv('http_proxy', 'http://127.0.0.1:1');
    onTestFinished(() => void vi.unstubAllEnvs());
    const options = {
      path: '/who',
      vhost: 'www.team.test',
      matches: '^127\\.0\\.0\\.7 www\\.team\\.test Mozilla/5\\.0 .*Chrome',
    };
    expect(
      await errorOf(nginx.port, options, { sourceAddresses: ['::1', '127.0.0.7', '127.0.0.8'] }),
    ).toBeNull();
    expect(
      await errorOf(nginx.port, { path: '/who', headers: { 'user-agent': 'mine' }, matches: '\\d mine$' }),
    ).toBeNull();
  });

  test('logs in with Basic', async () => {
    expect(
      await errorOf(nginx.port, { path: '/staff' }, { username: 'alice', password: 'wonderland' }),
    ).toBeNull();
    expect(await errorOf(nginx.port, { path: '/staff' }, { username: 'alice', password: 'other' })).toMatch(
      /rejected the login for alice/,
    );
  });

  test.each([
    ['a self-signed certificate', true, ''],
    ['an expired certificate', 'expired', ''],
    ['TLS 1.0', true, 'ssl_protocols TLSv1; ssl_ciphers AES128-SHA:@SECLEVEL=0;'],
  ] as const)('accepts %s, as curl does', async (_name, tls, config) => {
    const { port, remove } = await startNginx({ tls, config });
    onTestFinished(remove);
    const args = [
      '-qsk',
      '--noproxy',
      '*',
      '--tlsv1.0',
      '--ciphers',
      'ALL:@SECLEVEL=0',
      `https://127.0.0.1:${port}`,
    ];
    expect(await new Promise((resolve) => execFile('curl', args, (_error, page) => resolve(page)))).toContain(
      'Welcome',
    );
    expect((await testCheck(Https, { port, options: { contains: 'Welcome' } })).error).toBeNull();
    expect((await testCheck(Https, { port, options: { verifyTls: true } })).error).toMatch(
      /TLS handshake .* failed: .*certificate/,
    );
    const plain = await serve((_request, response) =>
      response.writeHead(301, { location: `https://127.0.0.1:${port}/` }).end(),
    );
    expect(await errorOf(plain, { contains: 'Welcome' })).toBeNull();
  });
});

describe('steps', () => {
  const login = { username: 'alice', password: 'a&b=c "ü"' };
  const site = () =>
    serve(async (request, response) => {
      const form = new URLSearchParams(await text(request));
      const { cookie = '', authorization } = request.headers;
      if (request.url === '/home')
        return void response.end(
          cookie.includes('id=7') && request.method === 'GET' ? 'Hello alice' : 'Who?',
        );
      if (request.method === 'GET')
        return void response.setHeader('set-cookie', 'seen=1').end('<input name="csrf" value="x+y">');
      const ok =
        !authorization &&
        cookie === 'seen=1' &&
        form.get('csrf') === 'x+y' &&
        form.get('pw') === login.password;
      response
        .writeHead(302, { location: '/home', 'set-cookie': ok ? 'id=7; Path=/' : 'id=; Max-Age=0' })
        .end();
    });
  const steps = [
    { path: '/login', capture: { csrf: 'value="([^"]+)"' } },
    { path: '/login', body: 'user={username}&pw={password}&csrf={csrf}' },
  ];

  test('share cookies and captured values, and escape the login', async () => {
    const port = await site();
    expect(await errorOf(port, { steps, contains: 'Hello' }, login)).toBeNull();
    expect(await errorOf(port, { steps, path: '/home', contains: 'Hello' }, login)).toBeNull();
  });

  test('put a login in a header as curl would, unless it would start another header', async () => {
    const port = await serve(({ headers }, response) =>
      response.end(Buffer.from(String(headers.key), 'latin1')),
    );
    const options = { headers: { key: '{password}' }, contains: 'pä✓' };
    expect(await errorOf(port, options, { ...login, password: 'pä✓' })).toBeNull();
    expect(await errorOf(port, options, { ...login, password: 'a\r\nB: c' })).toMatch(/control character/);
  });

  test('name the step that failed', async () => {
    expect(await errorOf(await site(), { steps, contains: 'Hello' }, { ...login, password: 'other' })).toBe(
      'POST /login answered 200, but the page does not contain "Hello".',
    );
  });
});

describe('a hostile server', () => {
  test('cannot send the check to another host', async () => {
    let visits = 0;
    const other = await serve((_request, response) => response.end(String(++visits)), '127.0.0.2');
    for (const location of [
      `http://127.0.0.2:${other}/`,
      `//127.0.0.1@127.0.0.2:${other}/`,
      `/\\127.0.0.2:${other}/`,
    ]) {
      const port = await serve((_request, response) => response.writeHead(302, { location }).end());
      expect(await errorOf(port)).toMatch(/redirects to another host, 127\.0\.0\.2/);
    }
    expect(visits).toBe(0);
    expect(await errorOf(await replyWith('HTTP/1.1 302 Found\r\nLocation: file:///x\r\n\r\n'))).toMatch(
      /not a web address/,
    );
  });

  test.each([
    ['gzip', () => gzipSync(Buffer.alloc(64 << 20))],
    ['br', () => brotliCompressSync(Buffer.alloc(32 << 20), { params: { 1: 2 } })],
  ])('cannot make it unpack a %s bomb', async (encoding, bomb) => {
    const port = await replyWith(`HTTP/1.1 200 OK\r\nContent-Encoding: ${encoding}\r\n\r\n`, bomb());
    expect(await errorOf(port, { contains: 'Welcome' })).toMatch(/in its first 1048576 bytes/);
  });

  test.each([
    ['headers', `HTTP/1.1 200 OK\r\n${'A: b\r\n'.repeat(100_000)}`, /headers without end/],
    ['one header', `HTTP/1.1 200 OK\r\nA: ${'b'.repeat(500_000)}`, /line of more than/],
    ['interim replies', 'HTTP/1.1 103 Early Hints\r\n\r\n'.repeat(50_000), /headers without end/],
  ])('cannot send %s without end', async (_name, reply, sentence) => {
    expect(await errorOf(await replyWith(reply))).toMatch(sentence);
  });

  test.each(['', 'Bad Name: x\r\n'])(
    'cannot keep the worker busy with a chunk for each byte',
    async (header) => {
      const port = await replyWith(
        `HTTP/1.1 200 OK\r\n${header}Transfer-Encoding: chunked\r\n\r\n${'1\r\na\r\n'.repeat(500_000)}`,
      );
      expect(await errorOf(port, { matches: 'Welcome' })).toMatch(/tiny pieces/);
    },
  );

  test('cannot put control characters in the error', async () => {
    const error = await errorOf(await replyWith('\0\x1b[2J\xff\x9b hello\r\n'));
    expect(error).toMatch(/is not HTTP.*hello/);
    expect(error).not.toMatch(/\p{Cc}/u);
  });

  test('cannot pass with half a reply, or none', async () => {
    expect(await errorOf(await replyWith('HTTP/1.1 200 OK\r\nContent-Length: 99\r\n\r\nhalf'))).toMatch(
      /in the middle of its reply/,
    );
    expect(await errorOf(await replyWith())).toMatch(/without answering/);
    expect(
      await errorOf(await replyWith('HTTP/1.1 200 OK\r\nContent-Encoding: gzip\r\n\r\nplain text')),
    ).toMatch(/cannot be unpacked/);
  });
});
