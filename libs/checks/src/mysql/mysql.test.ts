import { testCheck } from '@roundcall/core';
import { afterAll, beforeAll, describe, expect, test, vi } from 'vitest';
import { testManners } from '../../../../test/lab/manners.js';
import { startMariaDb } from '../../../../test/lab/mariadb.js';
import { needs } from '../../../../test/lab/needs.js';
import type { LabServer } from '../../../../test/lab/server.js';
import { serve } from '../../../../test/lab/stand-in.js';
import { Mysql } from './mysql.js';
import { join, Reader, u16le, u8, zeros } from '@roundcall/network';

const alice = { username: 'alice', password: 'wonderland', timeoutMs: 30_000 };
const up = { status: 'up', error: null };

describe.runIf(needs('mariadbd', 'mariadb-install-db', 'openssl'))('against MariaDB', () => {
  let server: LabServer;
  beforeAll(async () => void (server = await startMariaDb()));
  afterAll(() => server.remove());
  const check = (options = {}, service = {}) =>
    testCheck(Mysql, { ...alice, port: server.port, options: { database: 'shop', ...options }, ...service });

  // The library prints a stack before it throws on a bad length.
  vi.spyOn(console, 'trace').mockReturnValue();
  testManners(Mysql, () => ({
    ...alice,
    port: server.port,
    options: { tls: false, query: 'SELECT * FROM shop.items' },
  }));

  test('matches the rows', async () => {
    const options = { query: 'SELECT *, NULL FROM items', matches: '^1\ttea\tNULL\n2\tcafé\tNULL$' };
    expect(await check(options, { host: '::1' })).toMatchObject(up);
  });

  test('uses TLS when the server has it', async () => {
    expect(await check({}, { username: 'tls_only' })).toMatchObject(up);
  });

  test('passes on a match within maxBytes of a far larger result', async () => {
    const query = 'SELECT * FROM seq_1_to_1000000000';
    expect(await check({ query, contains: '\n77\n', maxBytes: 100_000 })).toMatchObject(up);
  });

  test.each([
    [{}, { password: 'guess' }, /^MySQL rejected the login for alice\./],
    [{ database: 'mysql' }, {}, /refused the login for alice: "Access denied .* to database 'mysql'"/],
    [{ query: 'SELECT * FROM missing' }, {}, /the query failed: "Table 'shop\.missing' doesn't exist"/],
    [{ contains: '2' }, {}, /with 1 row, but the result does not contain "2"/],
    [{ verifyTls: true }, {}, /TLS handshake .* failed/],
    [{ query: "LOAD DATA LOCAL INFILE 'package.json' INTO TABLE items" }, {}, /local infile/i],
  ])('explains the failure of %j %j', async (options, service, error) => {
    expect(await check(options, service)).toMatchObject({
      status: 'down',
      error: expect.stringMatching(error),
    });
  });
});

const packet = (sequence: number, ...parts: Buffer[]) =>
  join(u16le(join(...parts).length), u8(0, sequence), ...parts);
const greeting = packet(
  0,
  Buffer.from('\x0a5.1.73\0'),
  zeros(4),
  Buffer.from('12345678\0'),
  u16le(0xf7ff),
  u8(8),
  u16le(2),
  zeros(13),
  Buffer.from('123456789012\0'),
);

test('gives no file to a server that asks for one', async () => {
  let afterRequest!: Promise<Buffer | undefined>;
  const port = await serve(async (socket) => {
    const reader = new Reader(socket);
    const receive = async () => reader.bytes((await reader.bytes(4)).readUIntLE(0, 3));
    socket.write(greeting);
    await receive();
    socket.write(packet(2, zeros(3), u16le(2, 0)));
    await receive();
    socket.write(packet(1, u8(0xfb), Buffer.from(import.meta.filename)));
    afterRequest = reader.chunk().catch(() => undefined);
  });
  expect((await testCheck(Mysql, { ...alice, port })).status).toBe('down');
  expect(await afterRequest).toBeUndefined();
});

test('says that a server has no TLS, or does not let the worker in', async () => {
  const plain = await serve((socket) => socket.write(greeting));
  expect((await testCheck(Mysql, { ...alice, port: plain, options: { tls: true } })).error).toMatch(
    /does not offer to start TLS/,
  );
  const port = await serve((socket) =>
    socket.end(packet(0, u8(0xff), u16le(1130), Buffer.from('Host is not allowed'))),
  );
  expect((await testCheck(Mysql, { ...alice, port })).error).toBe(
    'MySQL refused the login for alice: "Host is not allowed".',
  );
});

test('says what to allow in place of a login method that it lacks', async () => {
  const port = await serve((socket) => {
    socket.write(greeting);
    socket.once('data', () => socket.write(packet(2, u8(0xfe), Buffer.from('auth_gssapi_client\0'))));
  });
  expect((await testCheck(Mysql, { ...alice, port })).error).toMatch(
    /"auth_gssapi_client", which the check lacks\. Allow /,
  );
});
