import { testMassCheck } from '@roundcall/core';
import { expect, test } from 'vitest';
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
