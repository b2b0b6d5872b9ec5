import { once } from 'node:events';
import { createServer, type Server } from 'node:http';
import Provider from 'oidc-provider';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { stringify } from 'yaml';
import { Up } from '../engine/engine.js';
import { seriousFindings, startBrowser, type LabBrowser } from '../lab/browser.js';
import { controllerPrograms, corp, startDomainController } from '../lab/domain-controller.js';
import { needs } from '../lab/needs.js';
import { freePort } from '../lab/server.js';
import { startSlapd } from '../lab/slapd.js';

const competition = {
  name: 'Directory',
  rounds: { paused: true },
  teams: 3,
  services: [{ name: 'a', type: 'http', host: '127.0.{team}.1' }],
  users: [{ username: 'chief', password: 'local-password', role: 'staff' }],
};
const groups = [
  { match: 'Blue {team}', role: 'blue' },
  { match: 'White Team', role: 'staff' },
];

let up: Up;
beforeAll(async () => void (up = await Up.start(competition, { flags: ['--workers', '0'] })));
afterAll(() => up.remove());

async function apply(signIn: object) {
  const file = up.workspace.write(
    'competition.yaml',
    stringify({ ...competition, signIn: { groups, ...signIn } }),
  );
  const { code, stdout, stderr } = await up.command('apply', file);
  expect(code, stderr).toBe(0);
  return stdout;
}

async function logIn(username: string, password = 'wonderland') {
  const reply = await up.request('POST', '/login', { body: { username, password }, token: null });
  return { status: reply.status, ...(await reply.json()) };
}
const whoIs = async (token: string) => (await (await up.request('GET', '/session', { token })).json()).user;

describe.runIf(needs('slapd', 'openssl'))('OpenLDAP', () => {
  const baseDn = 'dc=lab,dc=example';
  const dn = (uid: string) => `uid=${uid},${baseDn}`;
  const person = (uid: string) =>
    `dn: ${dn(uid)}\nobjectClass: inetOrgPerson\nuid: ${uid}\ncn: ${uid}\nsn: ${uid}\nuserPassword: wonderland`;
  let slapd: Awaited<ReturnType<typeof startSlapd>>;
  let ldap: object;
  beforeAll(async () => {
    slapd = await startSlapd({
      config: 'allow bind_anon_dn',
      entries: [
        ...['carol', 'chief'].map(person),
        `dn: cn=Blue 2,${baseDn}\nobjectClass: groupOfNames\ncn: Blue 2\nmember: ${dn('alice')}`,
        `dn: cn=White Team,${baseDn}\nobjectClass: groupOfUniqueNames\ncn: White Team\n${['alice', 'bob', 'chief'].map((uid) => `uniqueMember: ${dn(uid)}`).join('\n')}`,
      ],
    });
    ldap = { url: `ldap://127.0.0.1:${slapd.port}`, baseDn, bindDn: dn('carol'), bindPassword: 'wonderland' };
    expect(await apply({ ldap })).not.toContain('wonderland');
  });
  afterAll(() => slapd.remove());

  test('gives the role of the first group that matches', async () => {
    const { token } = await logIn('ALICE');
    expect(await whoIs(token)).toEqual({ username: 'alice', role: 'blue', team: 2 });
    expect((await up.request('GET', '/teams/1', { token })).status).toBe(403);
    expect((await logIn('bob')).user.role).toBe('staff');
  });

  test.each([
    ['alice', 'wrong'],
    ['alice', ''],
    ['carol', 'wonderland'],
    ['nobody', 'wonderland'],
    ['ali*', 'wonderland'],
    ['x)(uid=alice', 'wonderland'],
    ['chief', 'wonderland'],
    [' chief', 'wonderland'],
    ['LAB\\chief', 'wonderland'],
  ])('refuses %j with the password %j', async (username, password) => {
    expect(await logIn(username, password)).toEqual({ status: 401, error: expect.any(String) });
  });

  test("keeps a directory user's password and role out of staff's hands", async () => {
    const { id } = (await up.json('GET', '/users')).users.find(({ username }: any) => username === 'alice');
    expect((await up.request('PUT', `/users/${id}/password`, { body: {} })).status).toBe(409);
    expect((await up.request('PATCH', `/users/${id}`, { body: { role: 'staff' } })).status).toBe(409);
    expect((await up.json('POST', '/users/sheet', { teams: [2], reset: true })).entries).toMatchObject([
      { username: 'team2' },
    ]);
  });

  test('decides again at each sign-in', async () => {
    const [alice, bob] = [await logIn('alice'), await logIn('bob')];
    await apply({ ldap, groups: [{ match: `cn=Blue 2, ${baseDn}`, role: 'judge' }] });
    expect([(await logIn('alice')).user.role, (await logIn('bob')).status]).toEqual(['judge', 401]);
    expect([(await whoIs(alice.token)).role, await whoIs(bob.token)]).toEqual(['judge', null]);
  });

  test('sends no password to a server that it does not trust, and local staff still sign in', async () => {
    await apply({ ldap: { ...ldap, startTls: true } });
    expect((await logIn('alice')).status).toBe(503);
    expect((await logIn('chief', 'local-password')).user.role).toBe('staff');
  });
});

describe.runIf(needs(...controllerPrograms))('Active Directory', () => {
  test('finds users by each of their names, in groups within groups', async ({ onTestFinished }) => {
    const controller = await startDomainController();
    onTestFinished(() => controller.remove());
    await controller.addUser('dora', 'Wonder-1and');
    await controller.addGroup('Captains', ['dora']);
    await controller.addGroup('Blue 03', ['Captains']);
    const searcher = { bindDn: `CN=dora,${corp.usersDn}`, bindPassword: 'Wonder-1and' };
    await apply({
      ldap: { url: `ldaps://${controller.host}`, baseDn: corp.baseDn, verifyTls: false, ...searcher },
    });
    for (const name of ['dora', 'CORP\\Dora'])
      expect((await logIn(name, 'Wonder-1and')).user).toEqual({ username: 'dora', role: 'blue', team: 3 });
    expect((await logIn('dora', '')).status).toBe(401);
  });
});

describe.runIf(needs('chromium'))('OIDC', () => {
  const groupsOf: Record<string, string[]> = { erin: ['Blue 1'], frank: ['Visitors'], chief: ['White Team'] };
  let server: Server;
  let browser: LabBrowser;
  beforeAll(async () => {
    // Another site than roundcall's, as it is in earnest, so the cookies' rules apply.
    const issuer = `http://localhost:${await freePort()}`;
    const provider = new Provider(issuer, {
      clients: [
        {
          client_id: 'roundcall',
          client_secret: 'the-secret',
          redirect_uris: [`${up.url}/api/v1/login/oidc/callback`],
        },
      ],
      claims: { profile: ['preferred_username'], groups: ['groups'] },
      pkce: { required: () => true },
      findAccount: (_: unknown, sub: string) => ({
        accountId: sub,
        claims: () => ({ sub, preferred_username: sub, groups: groupsOf[sub] }),
      }),
    });
    // Its own pages would load a font from another host.
    provider.use(async (context: any, next: () => Promise<void>) => {
      await next();
      if (typeof context.body === 'string') context.body = context.body.replace(/@import url\([^)]*\);/g, '');
    });
    server = createServer(provider.callback()).listen(Number(new URL(issuer).port), '127.0.0.1');
    await once(server, 'listening');
    await apply({ oidc: { issuer, clientId: 'roundcall', clientSecret: 'the-secret' } });
    browser = await startBrowser();
  });
  afterAll(async () => {
    await browser.remove();
    server.close();
  });

  async function signOn(name: string) {
    const page = await browser.visit(`${up.url}/login`);
    await page.getByRole('link', { name: 'Use single sign-on' }).click();
    await page.locator('input[name=login]').fill(name);
    await page.locator('input[name=password]').fill('any');
    await page.getByRole('button', { name: 'Sign-in' }).click();
    await page.getByRole('button', { name: 'Continue' }).click();
    return page;
  }

  test("brings a blue user to the team's page", async () => {
    const page = await signOn('erin');
    await page.getByLabel('Account of erin').waitFor();
    await expect.poll(() => new URL(page.url()).pathname).toMatch(/^\/team/);
  });

  test.each([
    ['frank', 'in no group'],
    ['chief', 'A local account has your name'],
  ])('turns %s away, and says why', async (name, why) => {
    const page = await signOn(name);
    await page.getByRole('alert').getByText(why).waitFor();
    expect(await seriousFindings(page)).toEqual([]);
    expect((await page.context().cookies()).map((cookie) => cookie.name)).not.toContain('roundcall_session');
  });

  test('takes no return that this browser did not begin, and no made-up code', async () => {
    const get = (path: string, cookie = '') =>
      fetch(`${up.url}/api/v1/login/${path}`, { redirect: 'manual', headers: { cookie } });
    const begun = await get('oidc');
    const state = new URL(begun.headers.get('location')!).searchParams.get('state');
    const cookie = begun.headers.get('set-cookie')!.split(';')[0];
    const ends = [
      await get(`oidc/callback?code=x&state=${state}`),
      await get('oidc/callback?code=x&state=other', cookie),
      await get(`oidc/callback?code=x&state=${state}`, cookie),
    ];
    expect(ends.map(({ headers }) => headers.get('location'))).toEqual(
      ['stale', 'stale', 'provider'].map((code) => `/login?failed=${code}`),
    );
  });
});
