import { testCheck } from '@roundcall/core';
import { expect, test } from 'vitest';
import { replyWith } from '../../../../test/lab/listen.js';
import { Any } from './any.js';
import { registerBuiltInTypes } from '../index.js';

registerBuiltInTypes();
const page = 'HTTP/1.0 200 OK\r\n\r\nWelcome';

test('runs the type that the team chose, with the shared options that it knows', async () => {
  const options = { types: ['http', 'tcp'], choice: 'web', path: '/', send: 'hello', contains: '200 OK' };
  const port = await replyWith(page);
  expect((await testCheck('any', { port, options, team: { info: { web: ' TCP ' } } })).error).toBeNull();
  expect((await testCheck('any', { port, options, team: { info: { web: 'http' } } })).error).toMatch(
    /the page does not contain/,
  );
});

test('gives each protocol its own port and options', async () => {
  const types = { http: { port: await replyWith(page), options: { contains: 'Welcome' } }, ssh: null };
  const result = await testCheck('any', {
    options: { types, contains: 'other' },
    team: { info: { protocol: 'http' } },
  });
  expect(result).toMatchObject({
    status: 'up',
    log: [expect.stringContaining('HTTP connect'), expect.any(String)],
  });
});

test.each([
  [{ protocol: 'tcp' }, /chose "tcp" for any, which is not one of http, ssh/],
  [{ protocol: 'self' }, /not one of/],
  [{}, /has not set "protocol"/],
])('is down for the choice %j', async (info, sentence) => {
  const result = await testCheck('any', { options: { types: ['http', 'ssh'] }, team: { info } });
  expect(result).toMatchObject({ status: 'down', error: expect.stringMatching(sentence) });
});

test.each([
  [{ http: { options: { pth: '/' } } }, 'http has no option "pth".'],
  [['feed'], 'feed scores all teams at once, so a team cannot choose it.'],
])('refuses the types %j', (types, message) => {
  expect(Any.optionsSchema.safeParse({ types }).error?.issues).toMatchObject([{ message }]);
});
