import { execFile, execFileSync } from 'node:child_process';
import { promisify } from 'node:util';
import { brotliCompressSync, deflateRawSync, deflateSync, gzipSync } from 'node:zlib';
import { registerBuiltInTypes } from '@roundcall/checks';
import { testCheck } from '@roundcall/core';
import { describe, expect, test } from 'vitest';
import { needs } from '../lab/needs.js';
import { replyWith } from '../lab/listen.js';

registerBuiltInTypes();

const ok = 'HTTP/1.1 200 OK\r\n';
const rest = 'Content-Length: 7\r\n\r\nWelcome';
const packed = (encoding: string, body: Buffer) => [
  `${ok}Content-Encoding: ${encoding}\r\n\r\n`,
  body.subarray(0, 3),
  body.subarray(3),
];

const replies: Record<string, (string | Buffer)[]> = {
  'trailing spaces in headers': [`${ok}Server: x  \r\nContent-Length: 7  \r\n\r\nWelcome`],
  'control and high bytes in a header': [`${ok}X: a\x01\x7f\xffb\r\n${rest}`],
  'a space in a header name': [`${ok}Bad Name : x\r\n${rest}`],
  'a folded header': [`${ok}X: a\r\n b\r\n${rest}`],
  'a 60 KB header': [`${ok}X: ${'a'.repeat(60_000)}\r\n${rest}`],
  'bare line feeds': ['HTTP/1.1 200 OK\nContent-Length: 7\n\nWelcome'],
  'no reason phrase': [`HTTP/1.1 200\r\n${rest}`],
  'two spaces before the status': [`HTTP/1.1  200 OK\r\n${rest}`],
  'HTTP/1.0 with no length': ['HTTP/1.0 200 OK\r\n\r\nWel', 'come'],
  'the length twice': [`${ok}Content-Length: 7\r\n${rest}`],
  'bytes after the body': [`${ok}${rest}\r\n\r\njunk`],
  'a length and chunks': [
    `${ok}Content-Length: 3\r\nTransfer-Encoding: chunked\r\n\r\n7\r\nWelcome\r\n0\r\n\r\n`,
  ],
  'text split across chunks': [
    `${ok}Transfer-Encoding: chunked\r\n\r\n3\r\nWel\r\n`,
    '4;x=y\r\nco',
    'me\r\n0\r\nA: b\r\n\r\n',
  ],
  'a space after a chunk size': [`${ok}Transfer-Encoding: chunked \r\n\r\n7  \r\nWelcome\r\n0\r\n\r\n`],
  'a 100 that no one asked for': ['HTTP/1.1 100 Continue\r\n\r\n', ok + rest],
  'early hints': ['HTTP/1.1 103 Early Hints\r\nLink: </a>\r\n\r\n', ok + rest],
  'an offer to upgrade': [`${ok}Upgrade: h2,h2c\r\nConnection: Upgrade\r\n${rest}`],
  'one byte at a time': [...(ok + rest)],
  'an identity encoding': [`${ok}Content-Encoding: identity\r\n${rest}`],
  gzip: packed('GZIP', gzipSync('Welcome')),
  'gzip without its trailer': packed('gzip', gzipSync('Welcome').subarray(0, -8)),
  'gzip with a line end after it': packed('gzip', Buffer.concat([gzipSync('Welcome'), Buffer.from('\r\n')])),
  'gzip and then, later, junk': [...packed('gzip', gzipSync('Welcome')), 'junk', 'more junk'],
  deflate: packed('deflate', deflateSync('Welcome')),
  'bare deflate': packed('deflate', deflateRawSync('Welcome')),
  Brotli: packed('br', brotliCompressSync('Welcome')),
  Zstandard: packed('zstd', Buffer.from('\x28\xb5\x2f\xfd\0\x58\x39\0\0Welcome', 'latin1')),
  'gzip twice': packed('gzip, x-gzip', gzipSync(gzipSync('Welcome'))),
  'two encodings in two headers': packed(
    'deflate\r\nContent-Encoding: br',
    brotliCompressSync(deflateSync('Welcome')),
  ),
};

// `matches` has the whole reply read, where `contains` stops at the match.
test.each(Object.entries(replies))('passes a reply with %s', async (_name, pieces) => {
  const port = await replyWith(...pieces);
  for (const options of [{}, { contains: 'Welcome' }, { matches: '^Welcome$' }])
    expect((await testCheck('http', { port, options })).error).toBeNull();
});

describe.runIf(needs('curl'))('curl', () => {
  test.each(Object.entries(replies))('shows a reply with %s', async (_name, pieces) => {
    const url = `http://127.0.0.1:${await replyWith(...pieces)}`;
    const { stdout } = await promisify(execFile)('curl', [
      '-qs',
      '--noproxy',
      '*',
      '--compressed',
      url,
    ]).catch((error) => error);
    expect(stdout).toBe('Welcome');
  });
});

test.each([
  ['Latin-1 that is not declared', '', Buffer.from('Café', 'latin1'), 'Café'],
  ['UTF-8 that is declared as Latin-1', '; charset=ISO-8859-1', Buffer.from('Café'), 'Café'],
  ['UTF-16', '; charset="utf-16le"', Buffer.from('Café', 'utf16le'), 'Café'],
  ['KOI8-R', ';charset=koi8-r', Buffer.from('cdc9d2', 'hex'), 'мир'],
  ['an unknown charset', '; charset=none', Buffer.from('Café'), 'Café'],
])('finds text in %s', async (_name, charset, body, text) => {
  const port = await replyWith(
    `${ok}Content-Type: text/html${charset}\r\n\r\n`,
    body.subarray(0, -1),
    body.subarray(-1),
  );
  expect((await testCheck('http', { port, options: { contains: text, matches: text } })).error).toBeNull();
});

describe.runIf(needs('zstd'))('Zstandard', () => {
  const errorOf = async (body: Buffer) =>
    (
      await testCheck('http', {
        port: await replyWith(...packed('zstd', body)),
        options: { matches: 'Welcome$' },
      })
    ).error;
  const compress = (input: string | Buffer, ...flags: string[]) =>
    execFileSync('zstd', ['-c', ...flags], { input });
  const long = `${Array.from({ length: 100_000 }, (_, index) => index).join()}Welcome`;

  test.each(
    [
      ['Welcome', ['--stream-size=7']],
      [long, ['-1']],
      [long, ['--no-check', `--stream-size=${long.length}`]],
    ].map(([page, flags]) => [flags, page] as [string[], string]),
  )('is unpacked with %j', async (flags, page) => {
    expect(await errorOf(compress(page, ...flags))).toBeNull();
  });

  test('cannot be made costly', async () => {
    expect(await errorOf(compress(Buffer.alloc(64 << 20), '-1'))).toMatch(/in its first 1048576 bytes/);
    expect(await errorOf(compress('Welcome', '--long=30'))).toMatch(/cannot be unpacked/);
    const emptyBlocks = Buffer.concat([Buffer.from('28b52ffd0068', 'hex'), Buffer.alloc(900_000)]);
    expect(await errorOf(emptyBlocks)).toMatch(/cannot be unpacked/);
  });
});

test('unpacks no more than five layers', async () => {
  const body = Array.from({ length: 6 }).reduce((inner: Buffer) => gzipSync(inner), Buffer.from('Welcome'));
  const port = await replyWith(...packed('gzip,'.repeat(6), body));
  expect((await testCheck('http', { port })).error).toMatch(/cannot be unpacked/);
});
