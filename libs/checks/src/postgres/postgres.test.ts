import { createHash, createHmac, pbkdf2Sync } from 'node:crypto';
import { testCheck } from '@roundcall/core';
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { runClient } from '../../../../test/lab/clients.js';
import { testManners } from '../../../../test/lab/manners.js';
import { needs } from '../../../../test/lab/needs.js';
import { postgresqlPrograms, startPostgresql } from '../../../../test/lab/postgresql.js';
import type { LabServer } from '../../../../test/lab/server.js';
import { serve } from '../../../../test/lab/stand-in.js';
import { Postgres } from './postgres.js';
import { join, u16be, u32be } from '@roundcall/network';

const alice = { username: 'alice', password: 'wonderland', timeoutMs: 30_000 };
const up = { status: 'up', error: null };

// SASLprep changes the first three, and forbids the others.
const passwords = {
  fraction: 'half½',
  spaces: 'a\u00a0b\u00adc',
  hebrew: 'ﬠשלום',
  emoji: 'half½🙂',
  directions: 'aשלום²',
  newer: 'half½₹',
  nothing: '\u00ad',
};

/** What PostgreSQL 16 stores for `wonderland` under this `scram_iterations`. */
function verifier(iterations: number): string {
  const salted = pbkdf2Sync('wonderland', 'salt', iterations, 32, 'sha256');
  const key = (name: string) => createHmac('sha256', salted).update(`${name} Key`).digest();
  const stored = createHash('sha256').update(key('Client')).digest('base64');
  return `SCRAM-SHA-256$${iterations}:${btoa('salt')}$${stored}:${key('Server').toString('base64')}`;
}

describe.runIf(needs('root', `${postgresqlPrograms}/postgres`, 'psql', 'unshare', 'openssl'))(
  'against PostgreSQL',
  () => {
    let server: LabServer;
    beforeAll(async () => void (server = await startPostgresql({ ...passwords, costly: verifier(600_000) })));
    afterAll(() => server.remove());
    const check = (options = {}, service = {}) =>
      testCheck(Postgres, { ...alice, port: server.port, options, ...service });

    testManners(Postgres, () => ({ ...alice, username: 'md5', port: server.port, options: { tls: false } }));

    test.each([
      ...['alice', 'md5', 'clear', 'tls_only', 'no_tls', 'owner', 'costly'].map((name) => [
        name,
        'wonderland',
      ]),
      ...Object.entries(passwords),
    ])('agrees with psql on the login of %s', async (username, right) => {
      for (const password of [right, `${right}x`]) {
        const flags = [
          '-Xw',
          '-h',
          '::1',
          '-p',
          String(server.port),
          '-U',
          username,
          '-c',
          'SELECT 1',
          ...(username === 'owner' ? [] : ['postgres']),
        ];
        const { ok } = await runClient('psql', flags, { env: { PGPASSWORD: password } });
        expect(ok).toBe(password === right);
        const { error } = await check({}, { username, password, host: '::1' });
        expect(error).toEqual(ok ? null : expect.stringMatching(/rejected the login/));
      }
    });

    test('reads a database in another encoding', async () => {
      expect(await check({ database: 'western', query: 'SELECT chr(233)', matches: '^é$' })).toMatchObject(
        up,
      );
    });

    test('matches the rows as PostgreSQL prints them', async () => {
      const query = "SELECT 1, 'café', NULL, date '2020-01-02'; SELECT true";
      expect(await check({ query, tls: true, matches: '^1\tcafé\tNULL\t2020-01-02\nt$' })).toMatchObject(up);
    });

    test('passes on a match within maxBytes of a far larger result', async () => {
      const query = 'SELECT generate_series(1, 1000000000)';
      expect(await check({ query, contains: '\n77\n', maxBytes: 100_000 })).toMatchObject(up);
    });

    test("ignores the worker's own PostgreSQL variables", async () => {
      onTestFinished(() => void vi.unstubAllEnvs());
      vi.stubEnv('PGPASSWORD', 'wonderland')
        .stubEnv('PGOPTIONS', '-c nonsense=1')
        .stubEnv('PGDATABASE', 'other');
      expect(await check()).toMatchObject(up);
      expect((await check({}, { username: 'clear', password: '' })).error).toMatch(/rejected the login/);
    });

    test.each([
      [{}, { password: 'guess' }, /^PostgreSQL rejected the login for alice\./],
      [{}, { username: 'stranger' }, /refused the login for stranger: "no pg_hba\.conf entry/],
      [{}, { username: 'kerberos' }, /Allow scram-sha-256 in pg_hba/],
      [{ database: 'gone' }, {}, /database "gone" does not exist/],
      [{ query: 'SELECT * FROM missing' }, {}, /the query failed: "relation "missing" does not exist"/],
      [{ contains: '2' }, {}, /with 1 row, but the result does not contain "2"/],
      [{ verifyTls: true }, {}, /TLS handshake .* failed/],
    ])('explains the failure of %j %j', async (options, service, error) => {
      expect(await check(options, service)).toMatchObject({
        status: 'down',
        error: expect.stringMatching(error),
      });
    });
  },
);

const message = (type: string, body: Buffer) => join(Buffer.from(type), u32be(body.length + 4), body);

test.each([
  ['a notice with no end', message('N', Buffer.from('Mfor ever\0'))],
  ['a row with negative lengths', message('D', join(u16be(32_767), u32be(0xfffffffc)))],
  ['endless login steps', Buffer.concat(Array(50).fill(message('R', u32be(3))))],
])('refuses %s', async (_name, reply) => {
  const port = await serve((socket) => socket.once('data', () => socket.write(reply)));
  const { error } = await testCheck(Postgres, { ...alice, port, options: { tls: false } });
  expect(error).toBe("The server's reply is not valid PostgreSQL.");
});
