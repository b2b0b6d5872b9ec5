import { testMassCheck } from '@roundcall/core';
import { describe, expect, test } from 'vitest';
import { curl } from '../../../../test/lab/clients.js';
import { needs } from '../../../../test/lab/needs.js';
import { startNginx } from '../../../../test/lab/nginx.js';
import { freePort } from '../../../../test/lab/server.js';
import { replyWith } from '../../../../test/lab/listen.js';
import { Feed } from './feed.js';

async function scores(port: number, url = `http://127.0.0.1:${port}/scores.json`) {
  const results = await testMassCheck(Feed, Array(3).fill({ port, points: 10, options: { url } }));
  return results.map(({ status, points }) => `${status} ${points}`);
}
const feed = (body: string) => replyWith(`HTTP/1.0 200 OK\r\n\r\n${body}`);

test.each([
  '{ "1": 10, "2": 5, "3": 0 }',
  '{ "1": "UP", "2": "5", "3": { "points": "0" } }',
  '\xef\xbb\xbf{ "teams": { "Team 1": true, "2": "partial", "3": false } }',
  '[{ "team": 3, "status": "down", "error": "No power." }, { "team": 2, "points": 5 }, { "team": "1", "score": 10 }]',
])('reads %s', async (body) => {
  expect(await scores(await feed(body))).toEqual(['up 10', 'partial 5', 'down 0']);
});

test('takes a path on the service’s host', async () => {
  expect(await scores(await feed('{ "1": 10 }'), '/scores.json')).toEqual(['up 10', 'void 0', 'void 0']);
});

test('voids only the teams whose entry is unusable', async () => {
  expect(await scores(await feed('{ "1": 11, "2": { "points": "many" }, "3": 10 }'))).toEqual([
    'void 0',
    'void 0',
    'up 10',
  ]);
});

test('a broken feed is void, never down', async () => {
  const ports = [
    await freePort(),
    await feed('{ "1": 0, '),
    await feed('null'),
    await replyWith('HTTP/1.0 500 Oops\r\n\r\n{ "1": 0 }'),
  ];
  for (const port of ports) expect(await scores(port)).toEqual(Array(3).fill('void 0'));
});

describe.runIf(needs('nginx', 'openssl', 'curl'))('against nginx', () => {
  const json = '{ "1": 10, "2": 5, "3": 0 }';
  const login = 'auth_basic feed; auth_basic_user_file www/users;';

  test.for<[string, string, string | Buffer, boolean]>([
    ['TLS 1.3 and gzip', 'ssl_protocols TLSv1.3; gzip on; gzip_types *; gzip_min_length 1;', json, true],
    ['a login', login, json, true],
    ['UTF-16, as PowerShell saves it', '', Buffer.from(`\ufeff${json}`, 'utf16le'), true],
    ['a closed door', 'deny all;', json, false],
  ])('agrees with curl on %s', async ([, config, body, passes], { onTestFinished }) => {
    const files = { 'scores.json': body, users: 'plant:{PLAIN}p@ss' };
    const { port, remove } = await startNginx({ tls: true, config, files });
    onTestFinished(remove);
    const url = `https://plant:p%40ss@127.0.0.1:${port}/scores.json`;
    expect((await curl(url)).ok).toBe(passes);
    expect(await scores(port, url)).toEqual(
      passes ? ['up 10', 'partial 5', 'down 0'] : Array(3).fill('void 0'),
    );
  });
});
