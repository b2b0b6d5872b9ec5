import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { createServer, type AddressInfo } from 'node:net';
import { tmpdir } from 'node:os';
import { text } from 'node:stream/consumers';
import { createSecureContext } from 'node:tls';
import { testCheck } from '@roundcall/core';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { makeCertificate } from '../../../../test/lab/certificate.js';
import { testManners } from '../../../../test/lab/manners.js';
import { needs } from '../../../../test/lab/needs.js';
import { serve } from '../../../../test/lab/stand-in.js';
import { packetSizeChange, redirection, rows, serveTds, type TdsSettings } from '../../../../test/lab/tds.js';
import { Mssql } from './mssql.js';
import { tolerantCiphers } from '@roundcall/network';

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

  test('logs in to a Windows account', async () => {
    expect(await check({}, { domain: 'LAB' })).toMatchObject(up);
    expect(await check({}, {}, { username: 'LAB\\alice' })).toMatchObject(up);
  });

  test('passes on a match within maxBytes of a larger result', async () => {
    const result = rows(...Array(20_000).fill('tea'));
    expect(await check({ result }, { contains: '9\ttea', maxBytes: 1000 })).toMatchObject(up);
  });

  test.each([
    [{}, { password: 'guess' }, /^SQL Server rejected the login for alice\./],
    [{ domain: 'LAB' }, { password: 'guess' }, /^SQL Server rejected the login for alice\./],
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

describe.runIf(needs('openssl', 'tsql'))('against the stand-in with TLS', () => {
  let certificate: { cert: Buffer; key: Buffer };
  beforeAll(() => {
    const dir = mkdtempSync(`${tmpdir()}/roundcall-lab-`);
    const { cert, key } = makeCertificate(dir);
    certificate = { cert: readFileSync(cert), key: readFileSync(key) };
    rmSync(dir, { recursive: true });
  });
  const upTo = (maxVersion: 'TLSv1' | 'TLSv1.2') => ({
    tls: createSecureContext({ ...certificate, ...tolerantCiphers, maxVersion }),
  });

  test('FreeTDS takes the stand-in for a server', async () => {
    const port = await serve((socket) => serveTds(socket, upTo('TLSv1.2')));
    const tsql = spawn('tsql', ['-H', '127.0.0.1', '-p', `${port}`, '-U', 'alice', '-P', 'wonderland'], {
      env: { ...process.env, TDSVER: '7.4' },
    });
    tsql.stdin.end('SELECT 1\ngo\n');
    expect(await text(tsql.stdout)).toContain('1\ttea');
  });

  test.each(['TLSv1', 'TLSv1.2'] as const)('logs in with %s', async (version) => {
    expect(await check(upTo(version), { contains: 'tea' })).toMatchObject(up);
  });

  test('verifies the certificate when asked', async () => {
    const { error } = await check(upTo('TLSv1.2'), { verifyTls: true }, { host: 'localhost' });
    expect(error).toMatch(/TLS handshake with SQL Server failed: .*self-signed/);
  });
});
