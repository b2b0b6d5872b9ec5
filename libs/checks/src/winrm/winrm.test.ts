import { execFileSync } from 'node:child_process';
import { chmodSync, readFileSync } from 'node:fs';
import { testCheck } from '@roundcall/core';
import { ntHash } from '@roundcall/network/ntlm';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { acceptorPrograms, startAcceptor, type Acceptor } from '../../../../test/lab/gss-acceptor.js';
import { replyWith } from '../../../../test/lab/listen.js';
import { needs } from '../../../../test/lab/needs.js';
import { runClient } from '../../../../test/lab/real-client.js';
import { startServer } from '../../../../test/lab/server.js';
import { serve } from '../../../../test/lab/stand-in.js';
import { startWinRm, type WinRmSettings } from '../../../../test/lab/winrm.js';
import { WinRm } from './winrm.js';

const up = { status: 'up', error: null };
const windows = ['Negotiate', 'Kerberos'];
const modules = '/usr/lib/apache2/modules';
const check = (port: number, options: object = {}, service = {}) =>
  testCheck(WinRm, {
    ...{ port, username: 'alice', password: 'wonderland', timeoutMs: 30_000 },
    options: { command: 'hostname', contains: 'DC01', ...options },
    ...service,
  });

test('tells a wrong password, wrong output and a failing command apart', async () => {
  const { port, state } = await startWinRm({ schemes: ['Basic'] });
  expect(await check(port)).toMatchObject(up);
  expect((await check(port, {}, { password: 'guess' })).error).toMatch(
    /^WinRM rejected the login for alice.* be an administrator/,
  );
  expect((await check(port, { contains: 'DC02' })).error).toMatch(
    /output of "hostname" does not contain "DC02"/,
  );
  expect((await check(port, { command: 'a<b' })).error).toMatch(/"a<b" exited with 1: "not recognized"/);
  expect(state.openShells).toBe(0);
});

test('says what to grant a user who is denied a shell', async () => {
  const { port } = await startWinRm({ schemes: ['Basic'], deniesShell: true });
  expect((await check(port)).error).toMatch(/administrator, or be in Remote Management Users .* configSDDL/);
});

test('a web server is not WinRM', async () => {
  expect((await check(await replyWith('HTTP/1.1 200 OK\r\n\r\nhello'))).error).toMatch(
    /not how WinRM asks for a login/,
  );
});

describe.runIf(
  needs(
    ...acceptorPrograms,
    'openssl',
    'apache2',
    `${modules}/mod_auth_gssapi.so`,
    '/usr/lib/python3/dist-packages/winrm',
  ),
)('with real logins', () => {
  let acceptor: Acceptor;
  let domain: object;
  beforeAll(async () => {
    acceptor = await startAcceptor();
    domain = { ...acceptor.kdc.options, serverName: 'web.lab.test' };
    await acceptor.kdc.kinit('alice', 'wonderland');
  });
  afterAll(() => acceptor.remove());
  const start = (settings: Partial<WinRmSettings> = {}) =>
    startWinRm({ schemes: windows, acceptor, ...settings });

  function certificate(hash = 'sha256', flags = '-newkey ec -pkeyopt ec_paramgen_curve:P-256') {
    const [key, cert] = [`${acceptor.kdc.dir}/tls.key`, `${acceptor.kdc.dir}/tls.crt`];
    const request = `req -x509 -nodes -subj /CN=web.lab.test -${hash} ${flags} -keyout ${key} -out ${cert}`;
    execFileSync('openssl', request.split(' '), { stdio: 'pipe' });
    return { key: readFileSync(key), cert: readFileSync(cert), hash };
  }

  function pywinrm(port: number, transport: string, tls: boolean) {
    // Python's OpenSSL has no MD4, so its NTLM gets the hash.
    const hash = ntHash('wonderland').toString('hex');
    const login = transport === 'ntlm' ? `'LAB\\\\alice', '${hash}:${hash}'` : `'alice', 'wonderland'`;
    const session = `'http${tls ? 's' : ''}://localhost:${port}/wsman', (${login}), transport='${transport}', server_cert_validation='ignore'`;
    const script = `import winrm; assert b'DC01' in winrm.Session(${session}).run_cmd('hostname').std_out`;
    return runClient(['/usr/bin/python3', '-c', script], { env: acceptor.kdc.env });
  }

  test.each([
    [{ schemes: ['Basic'] }, false, 'plaintext', ''],
    [{ schemes: ['Negotiate', 'Basic'], refusesNtlm: true }, false, 'plaintext', ''],
    [{}, false, 'ntlm', 'NTLM'],
    [{}, true, 'ntlm', 'NTLM'],
    [{ refusesNtlm: true }, true, 'kerberos', 'Kerberos'],
  ])('agrees with pywinrm on %j, with TLS %s and %s', async (settings, tls, transport, mechanism) => {
    const { port, state } = await start({ ...settings, tls: tls ? certificate() : undefined });
    expect(await check(port, { ...domain, tls })).toMatchObject(up);
    expect(state).toMatchObject({ mechanism, openShells: 0 });
    expect((await check(port, { ...domain, tls }, { password: 'guess' })).error).toMatch(
      // Only a KDC can tell a wrong password from a missing right.
      'refusesNtlm' in settings || mechanism
        ? /^WinRM rejected the login for alice.*change\.$/
        : /^WinRM rejected .* an administrator/,
    );
    expect(await pywinrm(port, transport, tls)).toMatchObject({ status: 'up', output: expect.any(String) });
  });

  test.each(['ntlm', 'kerberos'])(
    'logs in with %s as a user whose name and password are not ASCII',
    async (auth) => {
      const login = { username: 'zoë', password: 'pä55 wörd€' };
      acceptor.kdc.admin(`addprinc -pw "${login.password}" zoë`);
      const options = { ...domain, auth, ...(auth === 'ntlm' && { domain: 'LAB' }) };
      expect(await check((await start()).port, options, login)).toMatchObject(up);
    },
  );

  test.each([
    ['aes256-cts', windows],
    ['aes128-cts', ['Kerberos']],
    ['aes256-sha2', ['Kerberos', 'Basic']],
    ['arcfour-hmac', windows],
    ['camellia256-cts', windows],
  ])('seals messages with %s for a server that offers %j', async (type, schemes) => {
    const { kdc } = acceptor;
    const name = `HTTP/${type}.lab.test`;
    kdc.admin(
      `addprinc -randkey ${name}`,
      `ktadd -k ${kdc.keytab} ${name}`,
      `setstr ${name} session_enctypes ${type}`,
    );
    const { port, state } = await start({ schemes, refusesNtlm: true });
    const service = { username: 'alice@lab.test' };
    expect(
      await check(port, { kdc: kdc.options.kdc, serverName: `${type}.lab.test` }, service),
    ).toMatchObject(up);
    expect(state.mechanism).toBe('Kerberos');
  });

  test.each([
    ['sha1', 'sha256', '-newkey rsa:2048'],
    ['sha384', 'sha384', undefined],
    ['sha512', 'sha512', '-newkey rsa:2048'],
    ['sha384', 'sha384', '-newkey rsa:2048 -sigopt rsa_padding_mode:pss'],
  ])('binds a login to a certificate signed with %s by its %s, given %s', async (signed, hash, flags) => {
    const tls = certificate(signed, flags);
    const [right, wrong] = [
      await start({ tls: { ...tls, hash } }),
      await start({ tls: { ...tls, hash: 'md5' } }),
    ];
    for (const auth of ['ntlm', 'kerberos']) {
      // The certificate gives the server's name.
      const options = { ...acceptor.kdc.options, tls: true, auth };
      expect(await check(right.port, options)).toMatchObject(up);
      expect((await check(wrong.port, options)).status).toBe('down');
    }
  });

  test("logs in to Apache's mod_auth_gssapi with Kerberos", async () => {
    const behind = await startWinRm({ schemes: [] });
    const { key, cert } = certificate();
    const apache = await startServer({
      env: { ...acceptor.kdc.env, KRB5RCACHETYPE: 'none' },
      prepare({ dir, port, write }) {
        const names = 'mpm_event authn_core authz_core authz_user auth_gssapi ssl proxy proxy_http'.split(
          ' ',
        );
        chmodSync(acceptor.kdc.keytab, 0o644);
        const lines = [
          ...names.map((name) => `LoadModule ${name}_module ${modules}/mod_${name}.so`),
          `ServerName localhost\nListen 127.0.0.1:${port}\nPidFile ${dir}/pid\nErrorLog ${dir}/log\nUser nobody\nGroup nogroup`,
          `SSLEngine on\nSSLCertificateFile ${write('tls.pem', `${cert}${key}`)}`,
          `<Location />\nProxyPass http://127.0.0.1:${behind.port}/\nAuthType GSSAPI\nRequire valid-user`,
          'GssapiAllowedMech krb5\nGssapiConnectionBound On\n</Location>',
        ];
        return ['apache2', '-X', '-d', dir, '-f', write('httpd.conf', lines.join('\n'))];
      },
    });
    onTestFinished(apache.remove);
    expect(await check(apache.port, { ...acceptor.kdc.options, tls: true })).toMatchObject(up);
  });

  test('says that the password was right when the ticket is refused', async () => {
    acceptor.kdc.admin('addprinc -randkey HTTP/other.lab.test');
    const { port } = await start({ refusesNtlm: true });
    expect((await check(port, { ...domain, serverName: 'other.lab.test' })).error).toMatch(
      /^The KDC accepted the password for alice, but WinRM refused its ticket for "HTTP\/other.lab.test/,
    );
  });

  test('blames the KDC, not the service, for its silence', async () => {
    const { port } = await start({ refusesNtlm: true });
    const kdc = `127.0.0.1:${await serve(() => {})}`;
    expect(await check(port, { ...domain, kdc }, { timeoutMs: 3000 })).toMatchObject({
      status: 'down',
      error: expect.stringMatching(
        /it does not allow NTLM\. Kerberos did not work either\. No KDC answers at 127.0.0.1/,
      ),
    });
  });
});
