import { testCheck } from '@roundcall/core';
import { elements } from '@roundcall/network';
import fc from 'fast-check';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { testManners } from '../../../../test/lab/manners.js';
import { kdcPrograms, noKdc, startMitKdc } from '../../../../test/lab/mit-kdc.js';
import { needs } from '../../../../test/lab/needs.js';
import { runClient } from '../../../../test/lab/real-client.js';
import { startSlapd } from '../../../../test/lab/slapd.js';
import { serve, tap } from '../../../../test/lab/stand-in.js';
import { encodeFilter } from './filter.js';
import { Ldap } from './ldap.js';

const baseDn = 'dc=lab,dc=example';
const alice = { username: `uid=alice,${baseDn}`, password: 'wonderland', timeoutMs: 30_000 };
const up = { status: 'up', error: null };

describe.runIf(needs('slapd', 'ldapsearch', 'openssl'))('against slapd', () => {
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

  /** The ways to reach a directory, of which a user takes the first that works. */
  async function ldapsearch(port: number, ...query: string[]) {
    const command = [
      'ldapsearch',
      '-xLLL',
      '-H',
      `ldap://127.0.0.1:${port}`,
      '-D',
      alice.username,
      '-w',
      alice.password,
    ];
    const plain = await runClient([...command, '-b', baseDn, ...query]);
    if (plain.status === 'up') return plain;
    return runClient([...command, '-ZZ', '-b', baseDn, ...query], {
      env: { LDAPTLS_REQCERT: 'never', LDAPTLS_CIPHER_SUITE: 'NORMAL:+VERS-TLS1.0' },
    });
  }

  test.each([
    'uid=bob',
    '(cn=Bob M\\c3\\bcller)',
    '(cn=*\\C3\\BC*)',
    '(cn=A*e*l)',
    '(& (objectClass=person) (| (uid=bob) (uid=carol)) )',
    '(&(uid=*)(!(uid=bob)))',
    '(2.5.4.4=alice)',
    '(cn;lang-de=Bob)',
    '(cn=\\*)',
    '(cn~=Alise Lidel)',
    '(createTimestamp>=20200101000000Z)',
    '(createTimestamp<=20200101000000Z)',
    '(uid:caseExactMatch:=Bob)',
    '(dc:dn:=lab)',
    '(:2.5.13.2:=bob)',
  ])('finds what ldapsearch finds with %s', async (filter) => {
    const found = (await ldapsearch(server.port, filter, 'dn')).output.match(/^dn: /gm)?.length;
    const { error } = await check({ filter, contains: 'no such text' });
    expect(error).toContain(found ? `found ${found} entr` : 'found nothing');
  });

  test.each([
    ['security ssf=128', 'up'],
    ['security simple_bind=128', 'up'],
    ['disallow bind_anon\nrequire authc', 'up'],
    ['security tls=1\nTLSCipherSuite NORMAL:-VERS-ALL:+VERS-TLS1.3:-CIPHER-ALL:+CHACHA20-POLY1305', 'up'],
    ['security tls=1\nTLSCipherSuite NORMAL:-VERS-ALL:+VERS-TLS1.0', 'up'],
    ['security tls=1\nTLSCipherSuite NORMAL:-GROUP-ALL:+GROUP-SECP521R1', 'up'],
    ['security tls=1\nTLSVerifyClient try', 'up'],
    ['security tls=1\nTLSVerifyClient demand', 'down'],
    ['require strong', 'up'],
    ['security transport=1', 'down'],
    ['disallow bind_simple', 'down'],
    ['access to * by anonymous auth by * none', 'down'],
  ])('agrees with ldapsearch on a server with %j', async (config, status) => {
    const { port, remove } = await startSlapd({ config });
    onTestFinished(remove);
    expect((await ldapsearch(port, 'uid=bob')).status).toBe(status);
    expect(await check({ ...(await noKdc()), filter: 'uid=bob' }, { port })).toMatchObject(
      status === 'up' ? up : { status },
    );
  });

  const onlySasl = `disallow bind_simple\nsasl-host localhost\nauthz-regexp uid=([^,]*),.*cn=auth uid=$1,${baseDn}`;
  const withSasl = (port: number, flags: string[], env = {}) =>
    runClient(['ldapsearch', '-N', '-H', `ldap://localhost:${port}`, '-b', baseDn, ...flags, 'uid=bob'], {
      env: { LDAPTLS_REQCERT: 'never', ...env },
    });

  test.each([
    ['', ''],
    ['SCRAM-SHA-1', ''],
    ['DIGEST-MD5', ''],
    ['SCRAM-SHA-256', 'security tls=1'],
  ])('agrees with ldapsearch on a server with only SASL: %j %j', async (mechanisms, more) => {
    const { port, remove } = await startSlapd({ config: `${onlySasl}\n${more}`, mechanisms });
    onTestFinished(remove);
    const flags = [
      '-Y',
      mechanisms || 'SCRAM-SHA-256',
      '-U',
      'alice',
      '-w',
      alice.password,
      ...(more ? ['-ZZ'] : []),
    ];
    expect(await withSasl(port, flags)).toMatchObject({ status: 'up' });
    const options = { ...(await noKdc()), filter: 'uid=bob' };
    expect(await check(options, { port })).toMatchObject(up);
    expect((await check(options, { port, password: 'guess' })).error).toMatch(/^LDAP rejected the login/);
  });

  describe.runIf(needs(...kdcPrograms))('with only Kerberos', () => {
    test.each([
      ['GSS-SPNEGO', 'security sasl=128'],
      ['GSS-SPNEGO', 'security tls=1'],
      ['GSSAPI', 'security sasl=128'],
      ['GSSAPI', 'security tls=1'],
    ])('agrees with ldapsearch on %s with %j', async (mechanisms, more) => {
      const kdc = await startMitKdc();
      onTestFinished(kdc.remove);
      kdc.admin('addprinc -randkey ldap/localhost', `ktadd -k ${kdc.keytab} ldap/localhost`);
      const { port, remove } = await startSlapd({
        config: `${onlySasl}\n${more}`,
        mechanisms,
        env: { ...kdc.env },
      });
      onTestFinished(remove);
      await kdc.kinit('alice', alice.password);
      const flags = ['-Y', mechanisms, ...(more.includes('tls') ? ['-ZZ'] : [])];
      expect(await withSasl(port, flags, kdc.env)).toMatchObject({ status: 'up' });
      expect(
        await check({ ...kdc.options, serverName: 'localhost', filter: 'uid=bob' }, { port }),
      ).toMatchObject(up);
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

test.each([
  '(a=b)(c=d)',
  '(a=b',
  '(&(a=b)c=d)',
  '(a)',
  '(!(a=b)(c=d))',
  '(a=b\\x)',
  '(:=b)',
  '(a=**)',
  '(!'.repeat(99),
])('refuses the filter %s', (filter) =>
  expect(Ldap.optionsSchema.safeParse({ filter }).error?.message).toMatch(/not an LDAP filter/),
);

test('encodes any text as a filter, or says why not', () => {
  const text = fc.array(fc.constantFrom(...'()&|!=*:~<\\ a5ü')).map((letters) => letters.join(''));
  fc.assert(
    fc.property(text, (filter) => {
      try {
        return elements(encodeFilter(filter), 'LDAP').length === 1;
      } catch (error) {
        return (error as Error).name === 'Error' && !(error as Error).message.includes('server');
      }
    }),
    { numRuns: 3000 },
  );
});
