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
        `createUser ${auth} ${name} wonderland ${privacy === 'none' ? '' : `${privacy.toUpperCase()} wonderland`}\nrouser ${auth}`,
    );
    server = await startSnmpd(
      [
        'rocommunity public',
        'rocommunity falcons',
        'sysName web01',
        'sysLocation Room "1" \\ 2',
        'sysContact Zoë',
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

  test.each(['1.3.6.1.2.1.1.4.0', '1.3.6.1.2.1.1.6.0'])(
    'takes the OID and value of %s as snmpget prints them',
    async (asked) => {
      const [, oid, contains] = /^(iso\S+) = \S+: (.*\S)/m.exec(await snmpget('-v2c', '-cpublic')(asked))!;
      expect((await check({ oid, contains })).error).toBeNull();
    },
  );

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

  test.each(users)('logs in with %s, and not with another password', async (name, auth, privacy) => {
    const secret =
      privacy === 'none' ? ['-l', 'authNoPriv'] : ['-l', 'authPriv', '-x', privacy, '-X', 'wonderland'];
    expect(
      await snmpget('-v3', '-u', auth, '-a', name, '-A', 'wonderland', ...secret)('1.3.6.1.2.1.1.5.0'),
    ).toContain('web01');
    const options = { version: 3, auth, privacy, contains: 'web01' };
    expect((await check(options, { username: auth, password: 'wonderland' })).error).toBeNull();
    expect((await check(options, { username: auth, password: 'something' })).error).toMatch(
      /^SNMP rejected the login/,
    );
  });

  test('fails once the server stops', async () => {
    await server.stop();
    expect((await check({})).error).toMatch(/refused/);
  });
});
