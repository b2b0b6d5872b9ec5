import { readFileSync } from 'node:fs';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { adminToken, Up } from '../engine/engine.js';
import { Process, repository } from '../engine/processes.js';
import { startEmbeddedPostgres, type LabPostgres } from '../lab/embedded-postgres.js';
import { call, dumpOf } from './client.js';
import { WebRange } from './web-range.js';

let postgres: LabPostgres, range: WebRange, up: Up, second: Process;
/** Another API on the same database, behind one proxy. */
const replica = { url: '' };

const login = (username: string, password: string, at: { url: string } = up, headers = {}) =>
  call(at, 'POST /login', { token: null, body: { username, password }, headers });
const cookieOf = ({ headers }: { headers: Headers }, name = 'roundcall_session') =>
  headers.getSetCookie().find((cookie) => cookie.startsWith(name))!;
const sent = (cookie: string) => ({ cookie: cookie.split(';')[0]! });
const printedPassword = (stdout: string) => /username: admin\n {2}password: (\S+)/.exec(stdout)![1]!;

beforeAll(async () => {
  [postgres, range] = await Promise.all([startEmbeddedPostgres(), WebRange.start()]);
  const env = {
    ROUNDCALL_DATABASE_URL: postgres.url,
    ROUNDCALL_SECRET: 'the-secret-of-the-tests-0123456789',
  };
  second = new Process(['api', '--port', '0'], {
    env: {
      ...env,
      ROUNDCALL_QUEUE_URL: postgres.url,
      ROUNDCALL_TRUST_PROXY: '1',
      ROUNDCALL_ADMIN_TOKEN: adminToken,
    },
  });
  const competition = {
    name: 'Access',
    rounds: { interval: 1, timeout: 20, count: 1 },
    pools: { staff: [{ username: 'alice', password: 'pool-secret' }] },
    editable: ['motto'],
    teams: [1, 2].map((number) => ({ number, info: { motto: `motto-of-${number}` } })),
    services: [range.service('web', { contains: 'wanted-of-{team}' })],
    users: [
      { username: 'falcons', password: 'blue-secret', role: 'blue', team: 1 },
      { username: 'red', password: 'red-secret', role: 'red' },
    ],
  };
  range.passwords = { 1: 'pool-secret', 2: 'pool-secret' };
  up = await Up.start(competition, { env });
  replica.url = await second.url();
  await up.closed(1);
});
afterAll(async () => {
  await Promise.all([up?.remove(), second?.stop(), range?.stop()]);
  await postgres?.remove();
});

describe('every route in the OpenAPI document', () => {
  let routes: { route: string; allow?: string[] }[];
  const filled = (route: string) =>
    route.replace(
      /\{(\w+)\}/g,
      (_, name: string) => ({ id: '999999', pool: 'staff', service: 'web' })[name] ?? '1',
    );
  const bodyFor = (route: string) => (route.startsWith('GET') ? undefined : '[');

  beforeAll(async () => {
    const { json } = await call(up, 'GET /openapi.json', { token: null });
    routes = Object.entries<any>(json.paths).flatMap(([path, methods]) =>
      Object.entries<any>(methods).map(([method, operation]) => ({
        route: `${method.toUpperCase()} ${path.replace('/api/v1', '')}`,
        allow: operation['x-allow'],
      })),
    );
  });

  test('states a rule, and only these are open to more than staff', () => {
    expect(routes.filter(({ allow }) => !allow?.length)).toEqual([]);
    const openTo = (who: string) =>
      routes.flatMap(({ route, allow }) => (allow!.includes(who) ? route : [])).sort();
    expect(
      Object.fromEntries(
        ['anyone', 'team', 'blue', 'red', 'judge', 'agent'].map((who) => [who, openTo(who)]),
      ),
    ).toEqual({
      anyone: [
        'GET /announcements',
        'GET /clock',
        'GET /login/methods',
        'GET /login/oidc',
        'GET /login/oidc/callback',
        'GET /openapi.json',
        'GET /scoreboard',
        'GET /scoreboard/history',
        'GET /session',
        'GET /stream',
        'POST /login',
        'POST /logout',
      ],
      team: [
        'GET /teams/{team}',
        'GET /teams/{team}/check-metrics',
        'GET /teams/{team}/checks',
        'GET /teams/{team}/incidents',
        'GET /teams/{team}/incidents/{id}/files/{file}',
        'GET /teams/{team}/injects',
        'GET /teams/{team}/injects/{inject}',
        'GET /teams/{team}/results',
        'GET /teams/{team}/scorecard',
        'GET /teams/{team}/statement',
        'GET /teams/{team}/statement.csv',
        'GET /teams/{team}/submissions/{id}/files/{file}',
        'PATCH /teams/{team}/info',
        'POST /teams/{team}/checks',
        'POST /teams/{team}/incidents',
        'POST /teams/{team}/injects/{inject}/submissions',
        'PUT /teams/{team}/pools/{pool}',
      ],
      blue: ['GET /injects/{inject}/files/{file}', 'GET /live/stream', 'PUT /session/password'],
      red: [
        'GET /findings',
        'GET /findings/{id}/files/{file}',
        'GET /flags/captures',
        'GET /live/statuses',
        'GET /live/stream',
        'GET /targets',
        'POST /findings',
        'POST /flags/captures',
        'PUT /session/password',
      ],
      judge: [
        'DELETE /announcements/{id}',
        'GET /board',
        'GET /findings',
        'GET /findings/{id}/files/{file}',
        'GET /flags/captures',
        'GET /incidents',
        'GET /injects',
        'GET /injects/{inject}',
        'GET /injects/{inject}/files/{file}',
        'GET /injects/{inject}/submissions.zip',
        'GET /live/history',
        'GET /live/scoreboard',
        'GET /live/statuses',
        'GET /live/stream',
        'GET /targets',
        'GET /teams/{team}/incidents',
        'GET /teams/{team}/incidents/{id}/files/{file}',
        'GET /teams/{team}/injects',
        'GET /teams/{team}/injects/{inject}',
        'GET /teams/{team}/injects/{inject}/grades',
        'GET /teams/{team}/submissions/{id}/files/{file}',
        'POST /announcements',
        'POST /findings/{id}/decision',
        'POST /incidents/{id}/decision',
        'PUT /session/password',
        'PUT /teams/{team}/injects/{inject}/grade',
      ],
      agent: ['GET /v2.0', 'POST /events', 'POST /heartbeats', 'POST /service-checks', 'POST /v2.0/metrics'],
    });
  });

  test("keeps to its rule for every role and for nobody, and shows only staff another team's secrets", async () => {
    const tokenOf = async (role: string, team?: number) =>
      (await up.json('POST', '/tokens', { name: role, role, team })).token as string;
    const callers: Record<string, [token: string | null, is: string[]]> = {
      nobody: [null, []],
      'a wrong token': [(await tokenOf('staff')).replace('rct_', 'rct_0'), []],
      staff: [await tokenOf('staff'), ['staff']],
      'team 1': [await tokenOf('blue', 1), ['blue', 'team']],
      'team 2': [await tokenOf('blue', 2), ['blue']],
      red: [await tokenOf('red'), ['red']],
      judge: [await tokenOf('judge'), ['judge']],
      agent: [await tokenOf('agent'), ['agent']],
    };
    const seen: Record<string, string[]> = {};
    const tryAll = Object.entries(callers).map(async ([name, [token, is]]) => {
      let read = '';
      for (const { route, allow } of routes) {
        const { status, text } = await call(up, filled(route), { token, body: bodyFor(route) });
        // Monasca's routes link to themselves, which tells nothing of a team's hosts.
        read += text.replaceAll(up.url, '');
        const refusal = is.length === 0 ? 401 : 403;
        const allowed = allow!.some((who) => who === 'anyone' || is.includes(who));
        expect(allowed ? [200, 201, 204, 400, 404, 409, 422] : [refusal], `${route} as ${name}`).toContain(
          status,
        );
      }
      seen[name] = ['wanted-of-1', 'motto-of-1', 'wanted-of-2', 'motto-of-2', '-secret', '127.0.0.1'].filter(
        (secret) => read.includes(secret),
      );
    });
    await Promise.all(tryAll);
    expect(seen).toEqual({
      nobody: [],
      'a wrong token': [],
      staff: ['wanted-of-1', 'motto-of-1', 'wanted-of-2', 'motto-of-2', '-secret', '127.0.0.1'],
      'team 1': ['wanted-of-1', 'motto-of-1', '127.0.0.1'],
      'team 2': [],
      // The Targets page gives each service's address.
      red: ['127.0.0.1'],
      judge: ['127.0.0.1'],
      agent: [],
    });
  });

  test('that changes anything refuses a cookie without the CSRF token', async () => {
    const signedIn = await login('admin', printedPassword(up.process.stdout));
    const headers = sent(cookieOf(signedIn));
    for (const { route } of routes.filter(({ route }) => !/^GET|login/.test(route))) {
      const { status, text } = await call(up, filled(route), { token: null, headers });
      expect([status, text], route).toEqual([403, expect.stringContaining('X-CSRF-Token')]);
    }
    const pause = (csrf: string) =>
      call(up, 'POST /competition/pause', { token: null, headers: { ...headers, 'x-csrf-token': csrf } });
    expect((await pause((await login('red', 'red-secret')).json.csrf)).status).toBe(403);
    expect((await pause(signedIn.json.csrf)).status).toBe(200);
  });

  test('is in docs/api.md, or is about metrics', () => {
    const page = readFileSync(`${repository}docs/api.md`, 'utf8');
    const listed = [...page.matchAll(/^\| `((?:GET|POST|PUT|PATCH|DELETE) [^`]+)`/gm)].map(
      ([, route]) => route,
    );
    const own = routes
      .map(({ route }) => route)
      .filter(
        (route) => !/v2\.0|metrics|retention|alarms|heartbeats|events|service-checks|hosts/.test(route),
      );
    expect(listed.sort()).toEqual(own.sort());
  });
});

describe('signing in', () => {
  test('gives a token and a cookie that scripts and other sites cannot use', async () => {
    const reply = await login('Falcons', 'blue-secret');
    expect(reply.json.user).toEqual({ username: 'falcons', role: 'blue', team: 1 });
    expect(cookieOf(reply)).toMatch(/; HttpOnly; SameSite=Strict$/);
    expect(reply.headers.get('content-security-policy')).toContain("default-src 'none'");
    const { token, csrf } = reply.json;
    for (const way of [{ token }, { headers: { 'x-auth-token': token } }, { headers: sent(cookieOf(reply)) }])
      expect((await call(replica, 'GET /teams/1', { token: null, ...way })).status).toBe(200);
    expect((await call(up, 'GET /session', { token })).json.csrf).toBe(csrf);
    expect(await dumpOf(postgres.url)).not.toMatch(new RegExp(`${token}|blue-secret`));

    await call(up, 'POST /logout', { token });
    expect((await call(up, 'GET /teams/1', { token })).status).toBe(401);
  });

  test("refuses another site's form", async () => {
    const body = JSON.stringify({ username: 'red', password: 'red-secret' });
    const { status } = await call(up, 'POST /login', { body, headers: { origin: 'http://other.example' } });
    expect(status).toBe(403);
  });

  test('believes the headers of a proxy only where it is told to', async () => {
    const https = { 'x-forwarded-proto': 'https' };
    expect(cookieOf(await login('red', 'red-secret', replica, https))).toContain('; Secure');
    expect(cookieOf(await login('red', 'red-secret', up, https))).not.toContain('; Secure');
    const tries = await Promise.all(
      Array.from({ length: 12 }, (_, at) =>
        login('nobody', 'guess', up, { 'x-forwarded-for': `192.0.2.${at}` }),
      ),
    );
    expect(tries.filter(({ status }) => status === 429)).toHaveLength(2);
  });

  test('stops guessing, but not the user at another address or in a browser that signed in before', async () => {
    const { password } = await up.json('POST', '/users', { username: 'judge', role: 'staff' });
    const from = (address: string, tried: string, headers = {}) =>
      login('judge', tried, replica, { 'x-forwarded-for': address, ...headers });
    const device = sent(cookieOf(await from('192.0.2.1', password), 'roundcall_device'));
    const tries = await Promise.all(Array.from({ length: 15 }, () => from('192.0.2.1', 'guess')));
    expect(tries.filter(({ status }) => status === 401)).toHaveLength(10);
    const stopped = await from('192.0.2.1', password);
    expect([stopped.status, stopped.headers.has('retry-after')]).toEqual([429, true]);
    expect((await from('192.0.2.2', password)).status).toBe(200);
    expect((await from('192.0.2.1', password, device)).status).toBe(200);
    const anothers = sent(cookieOf(await login('red', 'red-secret'), 'roundcall_device'));
    expect((await from('192.0.2.1', password, anothers)).status).toBe(429);
  });

  test('works again after "roundcall admin" replaces a lost password', async () => {
    const lost = printedPassword(up.process.stdout);
    const { stdout } = await up.command('admin');
    expect((await login('admin', printedPassword(stdout))).json.user.role).toBe('staff');
    expect((await login('admin', lost)).status).toBe(401);
    expect(up.process.stderr).not.toContain(lost);
  });
});

describe('accounts', () => {
  test('a revoked token stops at once, and soon on every replica', async () => {
    const { id, token } = await up.json('POST', '/tokens', { name: 'script', role: 'staff' });
    const statusAt = async (at: { url: string }) => (await call(at, 'GET /board', { token })).status;
    expect([await statusAt(up), await statusAt(replica)]).toEqual([200, 200]);
    expect((await call(up, 'GET /tokens')).text).not.toContain(token);
    await up.json('DELETE', `/tokens/${id}`);
    expect(await statusAt(up)).toBe(401);
    await expect.poll(() => statusAt(replica)).toBe(401);
  });

  test('a new password ends the other sessions, and a new role holds at once', async () => {
    const { user, password } = await up.json('POST', '/users', { username: 'sam', role: 'blue', team: 2 });
    const [token, other] = [
      (await login('sam', password)).json.token,
      (await login('sam', password)).json.token,
    ];
    const change = (current: string) =>
      call(up, 'PUT /session/password', { token, body: { current, password: 'a longer one' } });
    const reads = async (token: string) => (await call(up, 'GET /teams/2', { token })).status;
    expect([(await change('wrong')).status, (await change(password)).status]).toEqual([400, 200]);
    expect([await reads(token), await reads(other)]).toEqual([200, 401]);
    await up.json('PATCH', `/users/${user.id}`, { role: 'red' });
    expect(await reads(token)).toBe(403);
    await up.json('DELETE', `/users/${user.id}`);
    expect(await reads(token)).toBe(401);
  });

  test('the sheet gives a user to each team with none, and replaces passwords only when asked', async () => {
    const { entries } = await up.json('POST', '/users/sheet', {});
    expect(entries).toEqual([
      { team: 2, teamName: 'Team 2', username: 'team2', password: expect.any(String) },
    ]);
    expect((await login('team2', entries[0].password)).json.user.team).toBe(2);
    expect((await up.json('POST', '/users/sheet', {})).entries).toEqual([]);
    const [reset] = (await up.json('POST', '/users/sheet', { teams: [1], reset: true })).entries;
    expect((await login('falcons', reset.password)).status).toBe(200);
    expect((await login('falcons', 'blue-secret')).status).toBe(401);
    expect((await call(up, 'GET /audit')).text).not.toContain(reset.password);
  });

  test('a wrong change is refused with its reason', async () => {
    const idOf = async (name: string) =>
      (await up.json('GET', '/users')).users.find(({ username }: any) => username === name)?.id;
    await call(up, `DELETE /users/${await idOf('judge')}`);
    for (const [route, body, status, reason] of [
      ['POST /users', { username: 'RED', role: 'red' }, 409, 'already'],
      ['POST /users', { username: 'x', role: 'blue' }, 400, 'needs a team'],
      ['POST /users', { username: 'x', role: 'blue', team: 9 }, 404, 'no team 9'],
      ['POST /users', { username: 'x', role: 'red', password: 'short' }, 400, 'at least 8'],
      ['POST /tokens', { name: 'x', role: 'staf' }, 400, 'Did you mean "staff"?'],
      ['POST /login', { username: 'a\0', password: 'x' }, 400, 'NUL'],
      ['POST /login', 'x'.repeat(20_000), 413, '16 KiB'],
      [`DELETE /users/${await idOf('red')}`, undefined, 409, 'Edit the competition'],
      [`DELETE /users/${await idOf('admin')}`, undefined, 409, 'only staff user'],
    ] as const)
      expect(await call(up, route, { body })).toMatchObject({
        status,
        json: { error: expect.stringContaining(reason) },
      });
  });
});

test('a freeze and a private board hold on another replica', async () => {
  const read = (path: string) => call(replica, `GET ${path}`, { token: null });
  await up.json('PATCH', '/board', { frozen: true });
  await up.json('POST', '/adjustments', { team: 2, points: 5, reason: 'After the freeze' });
  expect((await read('/scoreboard')).json).toMatchObject({
    frozen: true,
    teams: [{ total: 0 }, { total: 0 }],
  });
  await up.json('PATCH', '/board', { private: true });
  expect((await read('/scoreboard')).status).toBe(401);
});

test('a check run by hand comes back to whichever replica asked', async () => {
  const asked = [up, replica, up, replica].map((at) =>
    call(at, 'POST /checks', { body: { team: 2, service: 'web' } }),
  );
  for (const { json } of await Promise.all(asked))
    expect(json.result).toMatchObject({ team: 2, service: 'web' });
});
