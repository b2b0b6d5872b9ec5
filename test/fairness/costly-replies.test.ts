import { readFileSync } from 'node:fs';
import { createServer as createHttpsServer } from 'node:https';
import { createServer, type Server } from 'node:net';
import { brotliCompressSync, gzipSync } from 'node:zlib';
import { registerBuiltInTypes } from '@roundcall/checks';
import { ServiceRegistry } from '@roundcall/core';
import { afterAll, describe, expect, test } from 'vitest';
import { Up } from '../engine/engine.js';
import { Workspace } from '../engine/workspace.js';
import { costlyPage, costlyPattern } from '../faults/hostility.js';
import { makeCertificate } from '../lab/certificate.js';
import { query } from '../lab/embedded-postgres.js';
import { listen } from '../lab/listen.js';
import { needs } from '../lab/needs.js';
import {
  openings,
  page,
  rekeying,
  renegotiating,
  stretchingKdc,
  stretchingPostgres,
  type KeyPair,
} from './costly-servers.js';

registerBuiltInTypes();

const host = '127.0.0.1';
const [healthy, costly, hanging] = [1, 2, 3];

interface Attack {
  type: string;
  options: object;
  server: Server;
  /** What the team is told, which also shows that the check got as far as the cost. */
  error: RegExp;
}

const address = 'alice@team.test';
/** How each type is made to use TLS, and what its protocol says first. */
const overTls: Record<string, [options: object, opening?: keyof typeof openings]> = {
  elasticsearch: [{ tls: true }],
  ftp: [{ tls: true }],
  https: [{}],
  imap: [{ tls: true }],
  ldap: [{ tls: true }],
  mail: [{ tls: true, to: address }],
  mssql: [{ tls: true }, 'mssql'],
  mysql: [{ tls: true }, 'mysql'],
  openvpn: [{ proto: 'tcp' }, 'openvpn'],
  pop3: [{ tls: true }],
  postgres: [{ tls: true }, 'postgres'],
  rdp: [{}, 'rdp'],
  smtp: [{ tls: true, from: address, to: address }],
  tcp: [{ tls: true, contains: 'Welcome' }],
  vnc: [{}, 'vnc'],
  winrm: [{ tls: true }],
  wordpress: [{ tls: true }],
};

test('every type with a setting for TLS is among those that meet a costly one', () => {
  const secure = ServiceRegistry.names().filter(
    (name) => 'tls' in ((ServiceRegistry.get(name)!.optionsSchema as { shape?: object })?.shape ?? {}),
  );
  expect(Object.keys(overTls)).toEqual(expect.arrayContaining(secure));
});

describe.runIf(needs('openssl', 'bash'))(
  'through a real worker, beside a healthy and a hanging team',
  { timeout: 240_000 },
  () => {
    const workspace = new Workspace();
    let up: Up | undefined;
    let round = 0;
    afterAll(() => (up ? up.remove() : workspace.remove()));

    let made: KeyPair | undefined;
    function pair(): KeyPair {
      if (made) return made;
      const { key, cert } = makeCertificate(workspace.path('.'));
      return (made = { key: readFileSync(key), cert: readFileSync(cert) });
    }

    async function expectNoGain(attacks: Attack[]): Promise<void> {
      // It is slow, so that its check is under way when the cost falls.
      const site = createHttpsServer(pair(), (_request, reply) =>
        setTimeout(() => reply.end('Welcome'), 1000),
      );
      const silent = await listen(createServer());
      const ports = await Promise.all(attacks.map(({ server }) => listen(server)));
      const names = attacks.map(({ type }, index) => `${type}-${round}-${index}`);
      const file = {
        name: 'Costly',
        rounds: { interval: 200, timeout: 10, count: ++round },
        teams: [
          { number: healthy },
          { number: costly },
          { number: hanging, overrides: Object.fromEntries(names.map((name) => [name, { port: silent }])) },
        ],
        services: [
          { name: 'site', type: 'https', host, port: await listen(site), teams: [healthy] },
          ...attacks.map(({ type, options }, index) => ({
            name: names[index],
            type,
            host,
            port: ports[index],
            options,
            credentials: { username: 'alice', password: 'wonderland' },
            teams: [costly, hanging],
          })),
        ],
      };
      if (up)
        expect(await up.command('apply', workspace.write('next.yaml', file))).toMatchObject({ code: 0 });
      up ??= await Up.start(file, { workspace });
      if (round > 1) await query(up.databaseUrl, 'UPDATE competition SET next_round_at = now()');
      await up.closed(round, 210_000);

      const results = await up.results(round);
      const of = (team: number, name: string) =>
        results.find((one) => one.team === team && one.service === name);
      expect.soft(of(healthy, 'site')).toMatchObject({ status: 'up' });
      for (const [index, name] of names.entries()) {
        const { status, error } = of(costly, name)!;
        expect.soft(status, `${name}: ${error}`).toBe('down');
        expect.soft(error, name).toMatch(attacks[index]!.error);
        expect
          .soft(of(hanging, name), name)
          .toMatchObject({ status: 'down', error: expect.not.stringMatching(/costly/) });
      }
    }

    test('endless TLS handshakes and key exchanges, iteration counts and compression gain nothing', () => {
      const zeros = Buffer.alloc(64 << 20);
      const bombs = {
        gzip: gzipSync(zeros),
        br: brotliCompressSync(zeros, { params: { 1: 2, 2: 24 } }),
        // Empty blocks, under the largest window that HTTP allows.
        zstd: Buffer.concat([Buffer.from('28b52ffd0068', 'hex'), Buffer.alloc(900_000)]),
      };
      const deep = `<meta charset=utf-16><form>${'<div a="&amp;">'.repeat(60_000)}`;
      return expectNoGain([
        ...Object.entries(overTls).map(([type, [options, opening = 'none']]) => ({
          type,
          options,
          server: renegotiating(pair(), 'modp14', openings[opening]),
          error: /renegotiating|too costly/,
        })),
        { type: 'https', options: {}, server: renegotiating(pair(), 'modp18', openings.none), error: /cost/ },
        { type: 'ssh', options: { command: 'id' }, server: rekeying(), error: /exchanging keys|too costly/ },
        {
          type: 'kerberos',
          options: { domain: 'team.test' },
          server: stretchingKdc(),
          error: /the limit is/,
        },
        { type: 'postgres', options: { tls: false }, server: stretchingPostgres(), error: /iterations/ },
        ...Object.entries(bombs).map(([encoding, body]) => ({
          type: 'http',
          options: { contains: 'Welcome' },
          server: page(body, encoding),
          error: /in its first|cannot be unpacked/,
        })),
        { type: 'wordpress', options: {}, server: page(deep), error: /WordPress/ },
      ]);
    });

    // No cap knows of this cost. Every type matches with the same code, which these reach in its three ways.
    test('a page that makes a pattern slow gains nothing', () => {
      const text = costlyPage(1_000_000);
      const fetching = 'exec 3<>/dev/tcp/$ROUNDCALL_CHECK_HOST/$ROUNDCALL_CHECK_PORT; echo >&3; cat <&3';
      const options = {
        http: { matches: costlyPattern },
        agent: { check: 'http_check', instance: { match_pattern: costlyPattern } },
        script: { command: ['bash', '-c', fetching], matches: costlyPattern },
      };
      return expectNoGain(
        Object.entries(options).map(([type, options]) => ({
          type,
          options,
          server: page(text),
          error: /too costly|does not match/,
        })),
      );
    });
  },
);
