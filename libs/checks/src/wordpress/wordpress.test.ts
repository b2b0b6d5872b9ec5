import { testCheck } from '@roundcall/core';
import { describe, expect, onTestFinished, test } from 'vitest';
import { curl } from '../../../../test/lab/clients.js';
import { startNginx } from '../../../../test/lab/nginx.js';
import { replyWith } from '../../../../test/lab/listen.js';
import { needs } from '../../../../test/lab/needs.js';
import { startWordPress, wordPressFiles } from '../../../../test/lab/wordpress.js';
import { WordPress } from './wordpress.js';

describe.runIf(needs('php', 'mariadbd', 'curl', wordPressFiles))('against WordPress', () => {
  test('follows a site from its installer to the loss of its database', async () => {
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
    for (const [hook, action, problem] of [
      ['wp_head', 'no_such_function()', /breaks off before its content ends/],
      ['wp_body_open', 'exit("<h1>Falcon News</h1>")', /breaks off before its content ends/],
      ['template_redirect', 'exit()', /is empty/],
      ['template_redirect', 'wp_die("Back soon", "", 200)', /is an error notice/],
      ['wp_footer', 'exit()', undefined],
    ] as const) {
      site.write(
        'www/wp-content/mu-plugins/fault.php',
        `<?php add_action('${hook}', fn () => ${action}, 99);`,
      );
      const { output } = await curl('-H', 'Host: www.team.test', `http://127.0.0.1:${site.port}/`);
      expect(output.includes('Hello world')).toBe(!problem);
      expect(await errorOf()).toEqual(problem ? expect.stringMatching(problem) : null);
    }
    for (const [plugin, passes] of [
      ["define('LOGGED_IN_COOKIE', 'visitor');", true],
      ["remove_action('wp_head', 'wp_generator'); add_filter('login_redirect', fn () => home_url());", true],
      ["add_action('wp_login_failed', fn () => wp_redirect('/?to=/wp-admin/') && exit());", true],
      ["add_filter('authenticate', fn () => new WP_Error('closed', 'No logins'), 99);", false],
    ] as const) {
      site.write('www/wp-content/mu-plugins/fault.php', `<?php ${plugin}`);
      const form = ['-d', 'log=alice&pwd=wonder%26land', `http://127.0.0.1:${site.port}/wp-login.php`];
      const { output } = await curl('-i', '-H', 'Host: www.team.test', ...form);
      expect(output.startsWith('HTTP/1.1 302'), plugin).toBe(passes);
      const rejected = expect.stringMatching(/rejected the login/);
      expect(await errorOf({}, { username: 'alice', password: 'wonder&land' })).toEqual(
        passes ? null : rejected,
      );
      expect(await errorOf({}, { username: 'alice', password: 'guess' })).toEqual(rejected);
    }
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

describe.runIf(needs('nginx', wordPressFiles))('a server that does not run PHP', () => {
  test.each([
    ['autoindex on;', /lists WordPress's files/],
    ['index index.php;', /WordPress's own code/],
  ])('is down with %s', async (config, problem) => {
    const { port, remove } = await startNginx({ config: `location / { root ${wordPressFiles}; ${config} }` });
    onTestFinished(remove);
    expect((await testCheck(WordPress, { port })).error).toMatch(problem);
  });
});

test.each([
  ['a minified page with no closing tags', '<main><p>News</main>', {}, null],
  ['a frame with nothing in it', '<body><div id=app></div></body>', {}, expect.stringMatching(/is empty/)],
  ['a frame that holds the expected text', '<body><div id=app></div></body>', { contains: 'id=app' }, null],
  ['deep nesting, in linear time', `${'<b>'.repeat(300_000)}News</body>`, {}, null],
])('judges %s', async (_name, body, options, error) => {
  const port = await replyWith(
    `HTTP/1.0 200 OK\r\n\r\n<title>News</title><link href=/wp-content/a.css>${body}`,
  );
  expect((await testCheck(WordPress, { port, options })).error).toEqual(error);
});

test('a listing of what is left of the files is down', async () => {
  const port = await replyWith(
    'HTTP/1.0 200 OK\r\n\r\n<title>Index of /</title><a href=wp-content/>wp-content/</a></body>',
  );
  expect((await testCheck(WordPress, { port })).error).toMatch(/lists WordPress's files/);
});
