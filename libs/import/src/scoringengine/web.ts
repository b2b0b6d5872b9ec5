import type { Options } from '../converted.js';
import type { Environment } from './environment.js';

// curl prints its progress, the status line and the headers before the page.
const curlWords =
  /^\^?(\(\?\w+\))?\^?([<>*] |(server|location|set-cookie|content-(type|length)|www-authenticate|strict-transport-security|x-[\w-]+):)|HTTP\/[\d.[(\\]|Connected to |SSL connection|left intact|HttpOnly_|wordpress_logged_in/i;
const statusLine =
  /^(?:< )?(?:HTTP\/\S+ )?([2-5]\d\d)(?: (?:OK|Created|No Content|Moved Permanently|Found|See Other|Unauthorized|Forbidden|Not Found))? ?$/;

function pageTest(environment: Environment): Options {
  const { words, at } = environment;
  const status = statusLine.exec(words)?.[1];
  if (status) return { status: Number(status) };
  const test = environment.reply(curlWords);
  if (Object.keys(test).length > 0)
    at.changed(
      'The pattern is now sought in the page alone, not in its headers, and the status must be 2xx.',
      'matching_content',
    );
  return test;
}

function request(environment: Environment, host: string): Options {
  const vhost = environment.optional('vhost');
  const agent = environment.optional('useragent');
  return { vhost: vhost === host ? undefined : vhost, headers: agent && { 'User-Agent': agent } };
}

const unlessRoot = (path: string | undefined): string | undefined => (path === '/' ? undefined : path);

export function page(environment: Environment, host: string): Options {
  return {
    path: unlessRoot(environment.optional('uri')),
    ...request(environment, host),
    ...pageTest(environment),
  };
}

/** Posts WordPress's login form and judges the page that follows. */
export function wordpressLogin(environment: Environment, host: string): Options {
  const path = environment.optional('uri') ?? '/wp-login.php';
  if (/wordpress_logged_in/.test(environment.words))
    return {
      steps: [{ path, body: 'log={username}&pwd={password}', status: 302 }],
      ...request(environment, host),
      ...environment.clientOnly(),
    };
  return {
    path,
    body: 'log={username}&pwd={password}',
    ...request(environment, host),
    ...pageTest(environment),
  };
}

const noBrowser = 'The page is fetched without a browser, so its scripts do not run.';

export function nginxDefaultPage(environment: Environment): Options {
  environment.at.changed(noBrowser);
  return {
    path: unlessRoot(environment.optional('basepath')),
    matches: '<h1[^>]*>[^<]*Welcome to nginx',
    ...environment.clientOnly(),
  };
}

export function scoringengineLogin(environment: Environment): Options {
  environment.at.changed(noBrowser);
  const path = `${environment.optional('basepath') ?? '/'}login`;
  return {
    steps: [
      { path, contains: 'Please sign in', capture: { token: 'name="csrf_token"[^>]*value="([^"]*)"' } },
      {
        path,
        body: 'csrf_token={token}&username={username}&password={password}',
        matches: '<title>[^<]*Services',
      },
    ],
    ...environment.clientOnly(),
  };
}
