import { testCheck } from '@roundcall/core';
import { join, u32be, u8 } from '@roundcall/network';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { application, integer, list, octets, record, text, time } from '../../../network/src/kerberos/der.js';
import { testManners } from '../../../../test/lab/manners.js';
import { kdcPrograms, startMitKdc, type MitKdc } from '../../../../test/lab/mit-kdc.js';
import { needs } from '../../../../test/lab/needs.js';
import { serve } from '../../../../test/lab/stand-in.js';
import { Kerberos } from './kerberos.js';

const alice = { username: 'alice', password: 'wonderland', timeoutMs: 30_000 };
const up = { status: 'up', error: null };
const check = (port: number, options = {}, service = {}) =>
  testCheck(Kerberos, { ...alice, port, options: { domain: 'lab.test', ...options }, ...service });

describe.runIf(needs(...kdcPrograms, 'faketime'))("against MIT's KDC", () => {
  let kdc: MitKdc;
  beforeAll(async () => void (kdc = await startMitKdc()));
  afterAll(() => kdc.remove());

  testManners(Kerberos, () => ({ ...alice, port: kdc.port, options: { domain: 'lab.test' } }));

  test.each<[name: string, flags: string, error?: RegExp]>([
    ['aes256', '+requires_preauth -e aes256-cts-hmac-sha1-96:normal'],
    ['aes128', '+requires_preauth -e aes128-cts-hmac-sha1-96:normal'],
    ['sha384', '+requires_preauth -e aes256-cts-hmac-sha384-192:normal'],
    ['sha256', '+requires_preauth -e aes128-cts-hmac-sha256-128:normal'],
    ['rc4', '+requires_preauth -e arcfour-hmac:normal'],
    ['camellia256', '+requires_preauth -e camellia256-cts-cmac:normal'],
    ['camellia128', '+requires_preauth -e camellia128-cts-cmac:normal'],
    ['salted', '+requires_preauth -e aes256-cts:special'],
    ['unproven', '-requires_preauth -e aes128-cts:special'],
    ['zoë/admin', '+requires_preauth'],
    ['brief', '+requires_preauth -maxlife "1 minute" -allow_forwardable -allow_renewable'],
    ['disabled', '-allow_tix', /the account is disabled, expired or locked out/],
    ['expired', '-expire 2020-01-01', /the account has expired/],
    ['stale', '+needchange', /the password has expired or must be changed/],
    ['token', '+requires_preauth +requires_hwauth', /it wants more proof than a password/],
  ])('agrees with kinit on %s, made with %s', async (username, flags, error) => {
    const password = 'pä55 wörd€😀';
    kdc.admin(`addprinc ${flags} -pw "${password}" ${username}`);
    const result = await check(kdc.port, {}, { username, password });
    expect(result.status).toBe((await kdc.kinit(username, password)).status);
    expect(result.error).toEqual(error ? expect.stringMatching(error) : null);
    if (!error)
      expect((await check(kdc.port, {}, { username })).error).toMatch(/^Kerberos rejected the login/);
  });

  test.each(['aes128-cts', 'aes256-sha2', 'aes128-sha2', 'camellia256-cts', 'arcfour-hmac'])(
    'asks for a ticket with a session key of %s',
    async (type) => {
      kdc.admin(
        `cpw -randkey -e aes256-cts:normal,${type}:normal krbtgt/LAB.TEST`,
        `setstr krbtgt/LAB.TEST session_enctypes ${type}`,
      );
      onTestFinished(() => kdc.admin('delstr krbtgt/LAB.TEST session_enctypes'));
      kdc.admin('addprinc -randkey cifs/files.lab.test');
      expect(await check(kdc.port, { service: 'cifs/files.lab.test' })).toMatchObject(up);
    },
  );

  test.each([
    [{ domain: undefined }, { username: 'alice@lab.test' }],
    [{ domain: undefined, realm: 'LAB.TEST' }, {}],
    [{ domain: 'other.test' }, { username: 'lab.test\\alice' }],
  ])('finds the realm in %j %j', async (options, service) => {
    expect(await check(kdc.port, options, service)).toMatchObject(up);
  });

  test('asks the KDC that kdc names', async () => {
    expect(await check(1, kdc.options)).toMatchObject(up);
  });

  test.each([
    [{}, { username: 'mallory' }, /the KDC does not know "mallory@LAB.TEST"/],
    [{ service: 'cifs/gone' }, {}, /refused a ticket for cifs\/gone: it does not know the service/],
  ])('explains the failure of %j %j', async (options, service, error) => {
    expect((await check(kdc.port, options, service)).error).toMatch(error);
  });

  test.each([
    ['UDP', ['kdc_listen = 127.0.0.1:PORT', 'kdc_tcp_listen = ""']],
    ['TCP', ['kdc_listen = ""', 'kdc_tcp_listen = 127.0.0.1:PORT']],
  ])('agrees with kinit on a KDC with only %s', async (_name, listen) => {
    const { port, kinit, remove } = await startMitKdc({ listen });
    onTestFinished(remove);
    expect((await kinit('alice', 'wonderland')).status).toBe('up');
    expect(await check(port)).toMatchObject(up);
  });

  const spakeIn = (groups: string) => `[libdefaults]\nspake_preauth_groups = ${groups}`;
  const noTimestamps = '[plugins]\nkdcpreauth = {\ndisable = encrypted_timestamp\n}';

  test.each([
    [`${spakeIn('edwards25519')}\n${noTimestamps}`, null],
    [`${spakeIn('P-256 edwards25519')}\n[kdcdefaults]\nspake_preauth_kdc_challenge = P-256`, null],
    [
      `${spakeIn('edwards25519')}\n[kdcdefaults]\nspake_preauth_kdc_challenge = edwards25519\n${noTimestamps}`,
      null,
    ],
    [spakeIn('P-384'), null],
    [`${spakeIn('P-384')}\n${noTimestamps}`, /Allow edwards25519/],
    [
      '[libdefaults]\npermitted_enctypes = aes256-sha2 aes256-cts\n[kdcdefaults]\nkdc_max_dgram_reply_size = 100',
      null,
    ],
  ])('agrees with kinit on a KDC with %j', async (config, error) => {
    const { port, kinit, remove } = await startMitKdc({ config });
    onTestFinished(remove);
    expect((await kinit('alice', 'wonderland')).status).toBe(error ? 'down' : 'up');
    expect((await check(port)).error).toEqual(error && expect.stringMatching(error));
    if (!error) expect((await check(port, {}, { password: 'guess' })).error).toMatch(/^Kerberos rejected/);
  });

  test('proves a password with SPAKE under every kind of key', async () => {
    const { port, admin, remove } = await startMitKdc({
      config: `${spakeIn('edwards25519')}\n${noTimestamps}`,
    });
    onTestFinished(remove);
    const types = [
      'aes128-cts',
      'aes256-sha2',
      'aes128-sha2',
      'camellia128-cts',
      'camellia256-cts',
      'arcfour-hmac',
    ];
    admin(...types.map((type) => `addprinc +requires_preauth -e ${type}:normal -pw wonderland ${type}`));
    for (const username of types) expect(await check(port, {}, { username }), username).toMatchObject(up);
  });

  test.each([
    ['+2m', null],
    ['+20m', expect.stringMatching(/its clock is 20 minutes ahead of .* skew/)],
    ['+3d', expect.stringMatching(/its clock is 3 days ahead of/)],
    ['-5h', expect.stringMatching(/its clock is 5 hours behind/)],
  ])('judges a clock at %s', async (offset, error) => {
    const { port, remove } = await startMitKdc({ under: ['faketime', '-f', offset] });
    onTestFinished(remove);
    expect((await check(port)).error).toEqual(error);
  });
});

describe('against a hostile KDC', () => {
  const refusal = (code: number, data?: Buffer): Buffer =>
    application(
      30,
      record({ 4: time(Date.now()), 6: integer(code), 7: text('ELSEWHERE.TEST'), 12: data && octets(data) }),
    );
  const wantsProof = (iterations: number, type = 18): Buffer => {
    const salts = list(record({ 0: integer(type), 1: text('salt'), 2: octets(u32be(iterations)) }));
    return refusal(25, list(record({ 1: integer(19), 2: octets(salts) })));
  };
  const framed = (message: Buffer): Buffer => join(u32be(message.length), message);

  test.each([
    [
      'billions of iterations',
      framed(wantsProof(0xffffffff)),
      /hashed 4294967295 times, and the limit is 65536/,
      1,
    ],
    ['the count that stands for 2^32', framed(wantsProof(0)), /the limit is 65536/, 1],
    ['proof without end', framed(wantsProof(4096)), /more proof than a password/, 2],
    ['another realm', framed(refusal(68)), /the check asks no other KDC/, 1],
    ['a huge reply', u32be(0x7fffffff), /not valid Kerberos/, 1],
    ['an empty reply', u32be(0), /not valid Kerberos/, 1],
    ['a reply with no fields', framed(application(11, list())), /not valid Kerberos/, 1],
    ['an unknown error', framed(refusal(-1, u8(1))), /error -1/, 1],
  ])('is down at once for %s', async (_name, reply, error, expected) => {
    let requests = 0;
    const port = await serve((socket) => socket.once('data', () => socket.write(reply, () => requests++)));
    expect(await check(port)).toMatchObject({ status: 'down', error: expect.stringMatching(error) });
    expect(requests).toBe(expected);
  });
});

test.each([
  { kdc: 'dc1:99999' },
  { kdc: 'ldap://dc1' },
  { service: 'cifs' },
  { domain: 'a.test', realm: 'B.TEST' },
])('refuses the options %j', (options) =>
  expect(Kerberos.optionsSchema.safeParse(options).success).toBe(false),
);
