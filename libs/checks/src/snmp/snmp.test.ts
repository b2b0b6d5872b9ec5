import { testCheck } from '@roundcall/core';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { runClient } from '../../../../test/lab/clients.js';
import { needs } from '../../../../test/lab/needs.js';
import type { LabServer } from '../../../../test/lab/server.js';
import { startSnmpd } from '../../../../test/lab/snmpd.js';
import { Snmp } from './snmp.js';
import { localKey } from './user-security.js';

test('derives the key of RFC 3414, A.3.2', () => {
  expect(localKey('sha1', 'maplesyrup', Buffer.from('000000000000000000000002', 'hex')).toString('hex')).toBe(
    '6695febc9288e36282235fc7151f128497b38f3f',
  );
});

describe.runIf(needs('snmpd', 'snmpget'))('against snmpd', () => {
  let server: LabServer;
  const users = [
    ['MD5', 'md5', 'des'],
    ['SHA', 'sha1', 'aes256'],
    ['SHA-256', 'sha256', 'none'],
    ['SHA-512', 'sha512', 'aes'],
    ['SHA-224', 'sha224', 'aes'],
    ['SHA-384', 'sha384', 'aes192'],
    ['SHA', 'sha1', 'aes256c'],
    ['MD5', 'md5', 'aes192c'],
    ['MD5', 'md5', 'aes256'],
  ] as const;
  const check = (options: object, more: object = {}) =>
    testCheck(Snmp, { port: server.port, options: { oid: '1.3.6.1.2.1.1.5.0', ...options }, ...more });
  const snmpget =
    (...flags: string[]) =>
    async (oid: string) =>
      (
        await runClient('snmpget', [...flags, `127.0.0.1:${server.port}`, oid], {
          env: { MIBS: '', SNMP_PERSISTENT_DIR: server.dir },
        })
      ).output;
  beforeAll(async () => {
    const logins = users.map(
      ([name, auth, privacy]) =>
        `createUser ${auth}-${privacy} ${name} wonderland ${privacy === 'none' ? '' : `${privacy.toUpperCase()} wonderland`}\nrouser ${auth}-${privacy}`,
    );
    server = await startSnmpd(
      [
        'rocommunity public',
        'rocommunity falcons',
        'sysName web01',
        'sysLocation Room "1" \\ 2',
        'sysContact Zoë',
        'rocommunity narrow default .1.3.6.1.2.1.1.1',
        'rocommunity elsewhere 192.0.2.1',
        'createUser zoë SHA "pä55 wörd" AES "another one"\nrouser zoë priv',
        ...logins,
      ].join('\n'),
    );
  });
  afterAll(() => server.remove());

  test.each([1, '2c'])('reads an object with version %s, and names one that is missing', async (version) => {
    expect((await check({ version, community: 'falcons', matches: '^web01$' })).error).toBeNull();
    expect((await check({ version, oid: '.1.3.6.1.4.1.99999.1.0' })).error).toMatch(/has no object/);
  });

  test.each([
    ['1.3.6.1.2.1.1.3.0', '^\\d+$'],
    ['1.3.6.1.2.1.1.2.0', '^1\\.3\\.6\\.1\\.4\\.1\\.8072\\.'],
    ['1.3.6.1.2.1.4.20.1.1.127.0.0.1', '^127\\.0\\.0\\.1$'],
  ])('shows %s as text', async (oid, matches) => {
    expect((await check({ oid, matches })).error).toBeNull();
  });

  test.each([
    '1.3.6.1.2.1.1.4.0',
    '1.3.6.1.2.1.1.6.0',
    '1.3.6.1.2.1.1.2.0',
    '1.3.6.1.2.1.2.2.1.1.1',
    '1.3.6.1.2.1.4.20.1.1.127.0.0.1',
  ])('takes the OID and value of %s as snmpget prints them', async (asked) => {
    const [, oid, typed, contains] = /^(iso\S+) = (\S+: (.*\S))/m.exec(
      await snmpget('-v2c', '-cpublic')(asked),
    )!;
    expect((await check({ oid, contains })).error).toBeNull();
    expect((await check({ oid, contains: typed })).error).toBeNull();
  });

  test('quotes a wrong value', async () => {
    expect((await check({ contains: 'db01' })).error).toBe(
      '1.3.6.1.2.1.1.5.0 is "web01", which does not contain "db01".',
    );
  });

  test('says that silence may mean a wrong community', async () => {
    expect((await check({ community: 'guess' }, { timeoutMs: 500 })).error).toMatch(
      /silent if the community is wrong/,
    );
  });

  test.each(users)(
    'logs in with %s (%s) and %s, and not with another password',
    async (name, auth, privacy) => {
      const username = `${auth}-${privacy}`;
      const secret =
        privacy === 'none' ? ['-l', 'authNoPriv'] : ['-l', 'authPriv', '-x', privacy, '-X', 'wonderland'];
      expect(
        await snmpget('-v3', '-u', username, '-a', name, '-A', 'wonderland', ...secret)('1.3.6.1.2.1.1.5.0'),
      ).toContain('web01');
      const options = { version: 3, auth, privacy, contains: 'web01' };
      expect((await check(options, { username, password: 'wonderland' })).error).toBeNull();
      expect((await check(options, { username, password: 'something' })).error).toMatch(
        /^SNMP rejected the login/,
      );
    },
  );

  const zoe = { username: 'zoë', password: 'pä55 wörd' };
  const asZoe = ['-v3', '-u', zoe.username, '-a', 'SHA', '-A', zoe.password];

  test.each<[string[], object, object, RegExp?]>([
    [
      [...asZoe, '-l', 'authPriv', '-x', 'AES', '-X', 'another one'],
      { version: 3, privacy: 'aes', privacyPassword: 'another one' },
      zoe,
    ],
    [[...asZoe, '-l', 'authNoPriv'], { version: 3 }, zoe, /must use more signing or encryption/],
    [['-v3', '-u', 'nobody'], { version: 3 }, { ...zoe, username: 'nobody' }, /does not know the user/],
    [['-v2c', '-cnarrow'], { community: 'narrow' }, {}, /has no object .* or hides it/],
    [['-v2c', '-celsewhere', '-r0'], { community: 'elsewhere' }, { timeoutMs: 500 }, /did not answer/],
  ])('agrees with snmpget %j', async (flags, options, service, error) => {
    expect((await snmpget(...flags)('1.3.6.1.2.1.1.5.0')).includes('web01')).toBe(!error);
    expect((await check(options, service)).error).toEqual(error ? expect.stringMatching(error) : null);
  });

  test('fails once the server stops', async () => {
    await server.stop();
    expect((await check({})).error).toMatch(/refused/);
  });
});
