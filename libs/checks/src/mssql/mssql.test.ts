import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { createServer, type AddressInfo } from 'node:net';
import { tmpdir } from 'node:os';
import { createSecureContext } from 'node:tls';
import { testCheck } from '@roundcall/core';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { makeCertificate } from '../../../../test/lab/certificate.js';
import { condaProgram } from '../../../../test/lab/conda.js';
import { acceptorPrograms, startAcceptor, type Acceptor } from '../../../../test/lab/gss-acceptor.js';
import { testManners } from '../../../../test/lab/manners.js';
import { ntlmAcceptor } from '../../../../test/lab/ntlm-acceptor.js';
import { needs } from '../../../../test/lab/needs.js';
import { runClient } from '../../../../test/lab/real-client.js';
import { serve } from '../../../../test/lab/stand-in.js';
import { packetSizeChange, redirection, rows, serveTds, type TdsSettings } from '../../../../test/lab/tds.js';
import { Mssql } from './mssql.js';
import { tolerantCiphers, utf16 } from '@roundcall/network';

const alice = { username: 'alice', password: 'wonderland', timeoutMs: 30_000 };
const up = { status: 'up', error: null };

async function check(settings: TdsSettings, options = {}, service = {}) {
  const port = await serve((socket) => serveTds(socket, settings));
  return testCheck(Mssql, { ...alice, port, options, ...service });
}

describe('against the stand-in', () => {
  const server = createServer(
    (socket) => void serveTds(socket.on('error', () => {})).catch(() => socket.destroy()),
  );
  beforeAll(() => once(server.listen(0, '127.0.0.1'), 'listening'));
  afterAll(() => void server.close());
  testManners(Mssql, () => ({ ...alice, port: (server.address() as AddressInfo).port }));

  test('matches the rows', async () => {
    expect(await check({}, { database: 'shop', matches: '^1\ttea\n2\tcafé$' })).toMatchObject(up);
  });

  test('passes on a match within maxBytes of a larger result', async () => {
    const result = rows(...Array(20_000).fill('tea'));
    expect(await check({ result }, { contains: '9\ttea', maxBytes: 1000 })).toMatchObject(up);
  });

  test.each([
    [{}, { password: 'guess' }, /^SQL Server rejected the login for alice\./],
    [{ database: 'gone' }, {}, /refused the login for alice: "Cannot open database/],
    [{ query: 'SELECT * FROM missing' }, {}, /the query failed: "Invalid object name/],
    [{ contains: 'coffee' }, {}, /with 2 rows, but the result does not contain "coffee"/],
    [{ tls: true }, {}, /does not offer to start TLS/],
  ])('explains the failure of %j %j', async (options, service, error) => {
    expect(await check({}, options, service)).toMatchObject({
      status: 'down',
      error: expect.stringMatching(error),
    });
  });

  test('stops reading rows that have no columns', async () => {
    const result = Buffer.concat([Buffer.of(0x81, 0, 0), Buffer.alloc(100_000, 0xd1)]);
    expect((await check({ result }, { contains: 'tea', maxBytes: 80_000 })).error).toMatch(/with 11001 rows/);
  });

  test('does not follow a redirection', async () => {
    let visits = 0;
    const withLogin = redirection(await serve(() => visits++));
    expect((await check({ withLogin })).error).toMatch(/redirects its clients/);
    expect(visits).toBe(0);
  });

  test.each([
    ['a packet size with no room', { withLogin: packetSizeChange(8) }],
    ['an unknown token', { result: Buffer.of(0x01, 0x02) }],
  ])('refuses %s', async (_name, settings) => {
    expect((await check(settings)).error).toBe("The server's reply is not valid TDS.");
  });
});

// Debian's FreeTDS has no strict encryption.
const tsql = condaProgram('freetds-1.5', 'tsql');

describe.runIf(needs('openssl', tsql, ...acceptorPrograms))('against the stand-in with TLS', () => {
  let acceptor: Acceptor;
  beforeAll(async () => void (acceptor = await startAcceptor()));
  afterAll(() => acceptor.remove());
  let certificate: { cert: Buffer; key: Buffer };
  beforeAll(() => {
    const dir = mkdtempSync(`${tmpdir()}/roundcall-lab-`);
    const { cert, key } = makeCertificate(dir);
    certificate = { cert: readFileSync(cert), key: readFileSync(key) };
    rmSync(dir, { recursive: true });
  });
  const upTo = (maxVersion: 'TLSv1' | 'TLSv1.2' | 'TLSv1.3') => ({
    tls: createSecureContext({ ...certificate, ...tolerantCiphers, maxVersion }),
  });

  async function freeTds(port: number, strict: boolean, username: string, password: string): Promise<string> {
    const { write } = acceptor.kdc;
    const config = [
      `[lab]\nhost = 127.0.0.1\nport = ${port}\ntds version = 7.4\nencryption = ${strict ? 'strict' : 'require'}`,
      `ca file = ${write('trusted.crt', certificate.cert)}\ncheck certificate hostname = no\n`,
    ];
    const env = { FREETDSCONF: write('freetds.conf', config.join('\n')) };
    return (
      await runClient([tsql, '-S', 'lab', '-U', username, '-P', password], { input: 'SELECT 1\ngo\n', env })
    ).output;
  }

  test.each([
    ['TLSv1.2', false, 'alice', 'wonderland', 'up'],
    ['TLSv1.2', true, 'alice', 'wonderland', 'up'],
    ['TLSv1.3', true, 'alice', 'wonderland', 'up'],
    ['TLSv1.3', true, 'alice', 'guess', 'down'],
    ['TLSv1.2', false, 'alice@shop', 'wonderland', 'up'],
  ] as const)(
    'agrees with FreeTDS on %s, strict %s, as %s with %s',
    async (version, strict, username, password, status) => {
      const port = await serve((socket) => serveTds(socket, { ...upTo(version), strict, acceptor }));
      const output = await freeTds(port, strict, username, password);
      expect(output).toMatch(status === 'up' ? '1\ttea' : 'Login failed');
      const { error } = await testCheck(Mssql, {
        ...alice,
        username,
        password,
        port,
        options: { contains: 'tea', kdc: acceptor.kdc.options.kdc },
      });
      expect(error).toEqual(status === 'up' ? null : expect.stringMatching(/^SQL Server rejected the login/));
    },
  );

  test.each([
    ['LAB\\alice', 'wonderland', 'up'],
    ['LAB\\alice', 'guess', 'down'],
    ['LAB\\mallory', 'wonderland', 'down'],
  ])('agrees with FreeTDS on the Windows login %s with %s', async (username, password, status) => {
    // FreeTDS needs the server's names, which Windows sends and gss-ntlmssp leaves out of its answer to FreeTDS.
    const begin = (): any => {
      const answer = ntlmAcceptor();
      const accept = async (token: Buffer) => {
        const reply = answer(token.toString('base64'));
        if (reply === false || (reply === true && !token.includes(utf16('alice'))))
          throw new Error('The user or the password is wrong.');
        return reply === true
          ? { data: Buffer.alloc(0), user: 'alice' }
          : { data: Buffer.from(reply, 'base64') };
      };
      return { accept };
    };
    const port = await serve((socket) =>
      serveTds(socket, { ...upTo('TLSv1.2'), acceptor: { ...acceptor, begin } }),
    );
    expect(await freeTds(port, false, username, password)).toMatch(
      status === 'up' ? '1\ttea' : 'Login failed',
    );
    expect(
      (await testCheck(Mssql, { ...alice, username, password, port, options: acceptor.kdc.options })).status,
    ).toBe(status);
  });

  test('logs in with TLS 1.0', async () => {
    expect(await check(upTo('TLSv1'), { contains: 'tea' })).toMatchObject(up);
  });

  test.each([
    [{ domain: 'LAB' }, 'alice', 'TLSv1.2'],
    [{}, 'LAB\\alice', 'TLSv1.2'],
    [{}, 'alice@lab.test', 'TLSv1.3'],
  ] as const)(
    'makes a Windows login for %j %s over strict %s, which names the service',
    async (options, username, minVersion) => {
      const tls = createSecureContext({ ...certificate, minVersion });
      const heard: Buffer[] = [];
      expect(await check({ tls, strict: true, acceptor, heard }, options, { username })).toMatchObject(up);
      expect(heard[1]?.includes(utf16('MSSQLSvc/'))).toBe(true);
    },
  );

  test('tells a wrong Windows password', async () => {
    const { error } = await check({ acceptor }, acceptor.kdc.options, { password: 'guess' });
    expect(error).toMatch(/^SQL Server rejected the login for alice.*change\.$/);
  });

  test.each([false, true])('uses Kerberos where NTLM is refused, with TLS %s', async (tls) => {
    const settings = { ...(tls && upTo('TLSv1.2')), acceptor, refusesNtlm: true };
    expect(await check(settings, { ...acceptor.kdc.options, serverName: 'web.lab.test' })).toMatchObject(up);
  });

  test.each(['ntlm', 'kerberos'])('binds a login with %s to its own TLS connection', async (auth) => {
    const another = { ...acceptor, begin: () => acceptor.begin(Buffer.from('tls-unique:another')) };
    const options = { ...acceptor.kdc.options, serverName: 'web.lab.test', auth };
    expect(await check({ ...upTo('TLSv1.2'), acceptor }, options)).toMatchObject(up);
    expect((await check({ ...upTo('TLSv1.2'), acceptor: another }, options)).error).toMatch(
      /rejected|refused its ticket/,
    );
  });

  test.each([false, true])('verifies the certificate when asked, with strict %s', async (strict) => {
    const { error } = await check({ ...upTo('TLSv1.2'), strict }, { verifyTls: true }, { host: 'localhost' });
    expect(error).toMatch(/TLS handshake with SQL Server failed: .*self-signed/);
  });
});
