import { testCheck } from '@roundcall/core';
import { describe, expect, test } from 'vitest';
import { replyWith } from '../../../../test/lab/listen.js';
import { needs } from '../../../../test/lab/needs.js';
import { startWordPress, wordPressFiles } from '../../../../test/lab/wordpress.js';
import { WordPress } from './wordpress.js';

describe.runIf(needs('php', 'mariadbd', wordPressFiles))('against WordPress', () => {
  test('follows a site from its installer to the loss of its database', async ({ onTestFinished }) => {
    const { site, database, install } = await startWordPress();
    onTestFinished(site.remove);
    onTestFinished(database.remove);
    const errorOf = async (options: object = {}, login: object = {}) =>
      (
        await testCheck(WordPress, {
          port: site.port,
          timeoutMs: 30_000,
          options: { vhost: 'www.team.test', ...options },
          ...login,
        })
      ).error;

    expect(await errorOf()).toMatch(/shows its installer/);
    install();
    expect(
      await errorOf({ contains: 'Falcon News' }, { username: 'alice', password: 'wonder&land' }),
    ).toBeNull();
    expect(await errorOf({}, { username: 'alice', password: 'other' })).toMatch(
      /^WordPress rejected the login for alice/,
    );
    expect(await errorOf({ contains: 'Otter News' })).toMatch(/the page does not contain "Otter News"/);
    await database.stop();
    expect(await errorOf()).toMatch(/cannot reach its database/);
    await site.stop();
    expect(await errorOf()).toMatch(/refused the connection/);
  });
});

test('any other page is not WordPress', async () => {
  const port = await replyWith('HTTP/1.0 200 OK\r\n\r\nIt works');
  expect((await testCheck(WordPress, { port })).error).toMatch(/does not come from WordPress/);
});
