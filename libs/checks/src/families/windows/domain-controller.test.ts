import { testCheck, type ServiceTypeClass, type TestService } from '@roundcall/core';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import {
  controllerPrograms,
  corp,
  startDomainController,
  type DomainController,
} from '../../../../../test/lab/domain-controller.js';
import { needs } from '../../../../../test/lab/needs.js';
import { runClient } from '../../../../../test/lab/real-client.js';
import { freePort } from '../../../../../test/lab/server.js';
import { Kerberos } from '../../kerberos/kerberos.js';
import { Ldap } from '../../ldap/ldap.js';
import { Smb } from '../../smb/smb.js';

const password = 'Wönder-1and';
const up = { status: 'up', error: null };
const search = { filter: '(sAMAccountName=alice)', contains: 'CN=alice' };
const note = { share: 'sealed', file: 'note.txt', contains: 'Welcome' };
const closedPort = await freePort();
const noCertificate = 'tls enabled = no';
const noNtlm = 'ntlm auth = disabled';

describe.runIf(needs(...controllerPrograms, 'kinit', 'ldapsearch', 'smbclient'))(
  'against a Samba domain controller',
  () => {
    let dc: DomainController;
    let config = '';
    beforeAll(async () => {
      dc = await startDomainController({ smb: true });
      await dc.addUser('alice', password);
      await dc.addUser('bob', password, { userPrincipalName: 'robert.smith@mail.example' });
      await dc.addUser('guarded', password);
      await dc.change('Protected Users', { member: `CN=guarded,${corp.usersDn}` });
      await dc.addUser('disabled', password, { userAccountControl: '514' });
      await dc.addUser('expired', password, { accountExpires: '130000000000000000' });
      await dc.addUser('new', password, { pwdLastSet: '0' });
      await dc.addUser('nightly', password, { logonHours: Buffer.alloc(21) });
    });
    afterAll(() => dc.remove());

    async function configure(...lines: string[]): Promise<void> {
      if (config !== lines.join()) await dc.reconfigure(...lines);
      config = lines.join();
    }

    const check = (type: ServiceTypeClass, options = {}, service: TestService = {}) =>
      testCheck(type, {
        host: dc.host,
        username: 'alice',
        password,
        timeoutMs: 30_000,
        options: { domain: corp.domain, ...options },
        ...service,
      });

    /** Whether a user gets in with any of these commands, each of which may use a ticket. */
    async function realVerdict(user: string, ...commands: string[]): Promise<string> {
      const script = `echo "$PASSWD" | kinit "$USER"; ${commands.join(' || ')}`;
      const env = {
        USER: user,
        PASSWD: password,
        LDAPTLS_REQCERT: 'never',
        KRB5CCNAME: `${dc.dir}/${user}.tickets`,
      };
      return (await runClient(dc.asClient(['sh', '-c', script]), { env })).status;
    }

    const ldapsearch = (user = 'alice') => {
      const command = `ldapsearch -H ldap://${corp.controller} -b ${corp.baseDn} -s base`;
      const simple = `${command} -x -D "$USER@${corp.domain}" -w "$PASSWD"`;
      return realVerdict(user, simple, `${simple.replace('ldap:', 'ldaps:')}`, `${command} -Y GSSAPI`);
    };
    const smbclient = (user = 'alice') => {
      const command = `smbclient //${corp.controller}/files -W CORP -c ls --option='client min protocol=NT1'`;
      return realVerdict(
        user,
        `${command} --use-kerberos=off -U "$USER"`,
        `${command} -N --use-krb5-ccache="$KRB5CCNAME"`,
      );
    };

    async function badPasswords(): Promise<number> {
      const { output } = await runClient([
        'ldbsearch',
        '-H',
        `${dc.dir}/private/sam.ldb`,
        'cn=alice',
        'badPwdCount',
      ]);
      return Number(/badPwdCount: (\d+)/.exec(output)?.[1]);
    }

    test.each([
      [{ domain: 'CORP', ...search }, {}],
      [{ domain: 'corp.test.', ...search }, { username: 'CORP\\alice' }],
      [search, { username: 'corp.test\\alice' }],
      [{ ...search, domain: undefined, baseDn: corp.baseDn }, {}],
      [search, { port: 3268 }],
      [search, { port: 3269 }],
      [{ ...search, tls: false }, {}],
      [{ ...search, tls: false, usersDn: corp.usersDn, userAttribute: 'cn' }, {}],
      [{ ...search, auth: 'kerberos' }, {}],
      [
        { filter: '(objectClass=*)', contains: 'no such text', auth: 'ntlm', maxBytes: 50_000 },
        {},
        /does not contain/,
      ],
      [{ auth: 'simple', tls: false }, {}, /result 8, .*encryption required/],
    ] as [object, TestService, RegExp?][])('ldap takes %j %j', async (options, service, error) => {
      expect((await check(Ldap, options, service)).error).toEqual(
        error ? expect.stringMatching(error) : null,
      );
    });

    test.each([
      ['disabled', /the account is disabled/],
      ['expired', /the account has expired/],
      ['new', /must be changed/],
      ['nightly', /hour/],
      ['nobody', /rejected the login/],
    ])('says what is wrong with the account %s', async (username, error) => {
      const results = await Promise.all([
        check(Ldap, {}, { username }),
        check(Ldap, { tls: false }, { username }),
        check(Smb, {}, { username }),
        check(Kerberos, {}, { username }),
      ]);
      expect(results).toMatchObject(Array(4).fill({ status: 'down', error: expect.stringMatching(error) }));
      expect(await ldapsearch(username)).toBe('down');
    });

    test.each(['yıldız', 'ștefan groß', 'νίκος µÿ', 'გიო太郎'])(
      'agrees with smbclient on the name %s',
      async (username) => {
        await dc.addUser(username, password);
        expect(await smbclient(username)).toBe('up');
        for (const [type, options] of [
          [Smb, { auth: 'ntlm' }],
          [Ldap, { auth: 'ntlm' }],
          [Kerberos, {}],
        ] as const)
          expect(await check(type, options, { username })).toMatchObject(up);
      },
    );

    test('lets in a protected user, who may use only Kerberos', async () => {
      expect([await ldapsearch('guarded'), await smbclient('guarded')]).toEqual(['up', 'up']);
      expect(await check(Ldap, search, { username: 'guarded' })).toMatchObject(up);
      expect(await check(Smb, note, { username: 'guarded' })).toMatchObject(up);
    });

    describe.each([
      [[noCertificate]],
      [[noCertificate, 'ntlmssp_server:ntlm2 = no']],
      [['ldap server require strong auth = no', 'server max protocol = SMB3_02']],
      [
        [
          'ldap server require strong auth = allow_sasl_over_tls',
          noNtlm,
          'server smb3 encryption algorithms = AES-256-GCM',
        ],
      ],
      [['tls priority = NORMAL:-VERS-ALL:+VERS-TLS1.3', noNtlm, 'nt hash store = never']],
      [['tls priority = NONE', noNtlm, 'server min protocol = NT1', 'server max protocol = NT1']],
      [
        [
          noCertificate,
          noNtlm,
          'kdc supported enctypes = arcfour-hmac-md5',
          'kdc default domain supported enctypes = arcfour-hmac-md5',
        ],
      ],
      [[noCertificate, noNtlm]],
    ])('with %j', (lines) => {
      beforeAll(() => configure(...lines));

      test('agrees with ldapsearch and smbclient', async () => {
        expect([await ldapsearch(), await smbclient()]).toEqual(['up', 'up']);
        expect(await check(Ldap, search)).toMatchObject(up);
        expect(await check(Smb, { ...note, share: 'files' })).toMatchObject(up);
        if (!lines.join().includes('NT1')) expect(await check(Smb, note)).toMatchObject(up);
      });

      test('tries a wrong password once', async () => {
        for (const type of [Ldap, Smb, Kerberos]) {
          await dc.change('alice', { badPwdCount: '0' });
          expect((await check(type, {}, { password: 'guess' })).error).toMatch(
            /^\w+ rejected the login for alice/,
          );
          expect(await badPasswords()).toBeLessThanOrEqual(1);
        }
      });
    });

    test('turns to Kerberos for a user who has no hash for NTLM', async () => {
      await configure(noCertificate, 'nt hash store = never');
      await dc.addUser('hashless', password);
      expect([await ldapsearch('hashless'), await smbclient('hashless')]).toEqual(['up', 'up']);
      for (const type of [Smb, Ldap]) {
        expect((await check(type, { auth: 'ntlm' }, { username: 'hashless' })).status).toBe('down');
        expect(await check(type, {}, { username: 'hashless' })).toMatchObject(up);
      }
    });

    describe('with no NTLM and no certificate', () => {
      beforeAll(() => configure(noCertificate, noNtlm));

      test.each([
        ['alice', undefined],
        ['alice', 'CORP'],
        ['corp\\ALICE', undefined],
        ['alice@corp.test', undefined],
        ['robert.smith@mail.example', undefined],
        ['robert.smith@mail.example', 'corp.test'],
      ])('finds the realm of %s in the domain %s', async (username, domain) => {
        for (const type of [Kerberos, Smb, Ldap])
          expect(await check(type, { domain }, { username })).toMatchObject(up);
      });

      test('reads a long answer through the sealed connection', async () => {
        const options = { baseDn: `CN=Schema,CN=Configuration,${corp.baseDn}`, contains: 'no such text' };
        expect((await check(Ldap, options)).error).toMatch(
          /found \d{3,} entries, but the result does not contain/,
        );
      });

      test.each([
        [{ auth: 'ntlm' }, /^SMB refused the login for alice: NTLM logins are blocked\.$/],
        [
          { kdc: `127.0.0.1:${closedPort}` },
          /NTLM logins are blocked\. Kerberos did not work either\. No KDC answers at 127.0.0.1 on port \d+\.$/,
        ],
        [{ serverName: 'gone.corp.test' }, /does not know the service "cifs\/gone.corp.test"/],
      ])('explains the failure of %j', async (options, error) => {
        expect(await check(Smb, options)).toMatchObject({
          status: 'down',
          error: expect.stringMatching(error),
        });
      });
    });
  },
);
