import { testCheck } from '@roundcall/core';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { testManners } from '../../../../test/lab/manners.js';
import { needs } from '../../../../test/lab/needs.js';
import { freePort } from '../../../../test/lab/server.js';
import { startSlapd } from '../../../../test/lab/slapd.js';
import { serve, tap } from '../../../../test/lab/stand-in.js';
import { Ldap } from './ldap.js';

const baseDn = 'dc=lab,dc=example';
const alice = { username: `uid=alice,${baseDn}`, password: 'wonderland', timeoutMs: 30_000 };
const up = { status: 'up', error: null };

describe.runIf(needs('slapd', 'openssl'))('against slapd', () => {
  let server: Awaited<ReturnType<typeof startSlapd>>;
  beforeAll(async () => void (server = await startSlapd()));
  afterAll(() => server.remove());
  const check = (options = {}, service = {}) =>
    testCheck(Ldap, { ...alice, port: server.port, options: { baseDn, ...options }, ...service });

  testManners(Ldap, () => ({ ...alice, port: server.port, options: { baseDn, filter: '(sn=*)' } }), {
    fuzzRuns: 150,
  });

  test("reads the server's own entry anonymously by default", async () => {
    expect(await testCheck(Ldap, { host: '::1', port: server.port })).toMatchObject(up);
  });

  test('matches what the search finds', async () => {
    const options = {
      filter: '(&(uid=b*)(cn=*ü*))',
      attributes: ['cn'],
      matches: `^dn: uid=bob,${baseDn}\ncn: Bob Müller\n\n$`,
    };
    expect(await check(options)).toMatchObject(up);
  });

  test('finds a plain username under usersDn', async () => {
    expect(await check({ usersDn: baseDn }, { username: 'alice' })).toMatchObject(up);
  });

  test('binds as username@domain, and searches from the root of the domain', async () => {
    const { port, sent } = await tap(server.port);
    const options = { domain: 'lab.example', contains: 'Liddell' };
    expect(await testCheck(Ldap, { ...alice, port, options })).toMatchObject(up);
    await testCheck(Ldap, { ...alice, username: 'alice', port, options });
    expect(Buffer.concat(sent).toString()).toContain('alice@lab.example');
  });

  test('binds with each kind of TLS', async () => {
    expect(await check({ tls: 'starttls' })).toMatchObject(up);
    expect(await check({ tls: true }, { port: server.tlsPort })).toMatchObject(up);
  });

  test.each([
    [{}, { password: 'guess' }, /^LDAP rejected the login for uid=alice/],
    [{}, { password: '' }, /is empty, so LDAP would not check it/],
    [{ filter: '(uid=carol)' }, {}, /\(uid=carol\) under "dc=lab,dc=example" found nothing/],
    [
      { filter: '(uid=bob)', contains: 'Liddell' },
      {},
      /found 1 entry, but the result does not contain "Liddell"/,
    ],
    [{ baseDn: 'dc=gone' }, {}, /that entry does not exist/],
  ])('explains the failure of %j %j', async (options, service, error) => {
    expect(await check(options, service)).toMatchObject({
      status: 'down',
      error: expect.stringMatching(error),
    });
  });

  test('copes with a server that insists on TLS, limits its answers and refers elsewhere', async () => {
    let visits = 0;
    const referralPort = await serve(() => visits++);
    const { port, remove } = await startSlapd({ config: 'security tls=1\nsizelimit 1', referralPort });
    onTestFinished(remove);
    expect(await check({ filter: '(sn=*)' }, { port })).toMatchObject(up);
    expect((await check({ tls: false }, { port })).error).toMatch(
      /result 13, "TLS confidentiality required"/,
    );
    expect((await check({ baseDn: `ou=away,${baseDn}` }, { port })).error).toMatch(
      /referred to another server/,
    );
    expect(visits).toBe(0);
  });
});

test('is void for a filter that does not parse', async () => {
  const result = await testCheck(Ldap, { port: await freePort(), options: { filter: '(a=b)(c=d)' } });
  expect(result).toMatchObject({ status: 'void', error: expect.stringMatching(/filter .* is not valid/) });
});
