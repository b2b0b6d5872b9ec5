import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:https';
import type { AddressInfo } from 'node:net';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { AgentCheck } from '@roundcall/monitoring/agent-checks';
import { makeCertificate } from '../lab/certificate.js';
import { startChrony } from '../lab/chrony.js';
import { startEmbeddedPostgres } from '../lab/embedded-postgres.js';
import { startMariaDb } from '../lab/mariadb.js';
import { needs } from '../lab/needs.js';
import { postgresqlPrograms, startPostgresql } from '../lab/postgresql.js';
import { agentFolder } from './agent-folder.js';
import { runBuiltIn } from './built-in.js';

const { OK, WARNING, CRITICAL } = AgentCheck;
const host = '127.0.0.1';
const verdictOf = async (...run: Parameters<typeof runBuiltIn>) => {
  const { errors, serviceChecks } = await runBuiltIn(...run);
  return [serviceChecks[0]?.status, serviceChecks[0]?.message ?? errors[0]];
};

test.each([
  ['io', {}],
  ['disk', { send_io_stats: true, mount_point_exclude: ['/'] }],
] as const)("%s turns the kernel's counters into rates, for the disks in use", async (name, instance) => {
  const { path, write } = agentFolder({ mounts: '/dev/sda / ext4 rw 0 0\n' });
  const stats = (n: number) =>
    write(
      'diskstats',
      [
        `   8   0 sda ${n} 0 ${8 * n} 0 ${2 * n} 0 ${32 * n} 0 3 0 0`,
        '   8  16 sdb 0 0 0 0 0 0 0 0 0 0 0',
        `   7   0 loop0 ${n} 0 0 0 0 0 0 0 0 0 0`,
      ].join('\n'),
    );
  stats(10);
  const { metrics, values } = await runBuiltIn(name, instance, {
    procRoot: path,
    times: 2,
    between: () => stats(110),
  });
  expect(new Set(metrics.map(({ dimensions }) => dimensions.device))).toEqual(new Set(['sda']));
  const perRead = (name: string) => values[`io.${name}_sec`] / values['io.read_req_sec'];
  expect(['read_kbytes', 'write_req', 'write_kbytes'].map(perRead)).toEqual(
    [4, 2, 16].map((ratio) => expect.toSatisfy((value) => Math.abs(value / ratio - 1) < 0.3)),
  );
  expect(values['io.in_progress']).toBe(3);
});

describe.runIf(needs('ping'))('ping', () => {
  test('times loopback, also as host_alive', async () => {
    const { values } = await runBuiltIn('ping', { host, count: 2 });
    expect(values).toEqual({
      ping_status: 0,
      ping_loss_perc: 0,
      ping_response_time: expect.toSatisfy((seconds) => seconds > 0 && seconds < 1),
    });
    expect(
      (await runBuiltIn('host_alive', { host_name: host, alive_test: 'ping', count: 1 })).values,
    ).toMatchObject({ host_alive_status: 0 });
  });

  test.runIf(needs('root', 'unshare'))('is CRITICAL in a network of its own that is down', () => {
    const { path } = agentFolder({ 'conf.d/ping.yaml': `instances: [{ host: ${host}, timeout: 2 }]` });
    const printed = execFileSync('unshare', [
      '--net',
      process.execPath,
      'bin/roundcall.js',
      'agent',
      'check',
      'ping',
      '--json',
      '--config',
      path,
    ]);
    expect(JSON.parse(printed.toString()).serviceChecks).toMatchObject([{ status: CRITICAL }]);
  });
});

describe.runIf(needs('chronyd'))('ntp, against chrony', () => {
  test('measures the offset, and is CRITICAL past the threshold', async () => {
    const { port, remove } = await startChrony();
    onTestFinished(remove);
    const { values } = await runBuiltIn('ntp', { host, port, version: 3 });
    expect([values.ntp_status, Math.abs(values['ntp.offset']) < 1]).toEqual([0, true]);
    vi.useFakeTimers({ toFake: ['Date'], now: Date.now() - 3_600_000 });
    onTestFinished(() => void vi.useRealTimers());
    expect(await verdictOf('ntp', { host, port })).toEqual([
      CRITICAL,
      expect.stringMatching(/is 3[56]\d\d\.\d+ s behind/),
    ]);
  });
});

describe.runIf(needs('openssl'))('certificate expiry', () => {
  test('is judged from a server, a page or a file', async () => {
    const { path } = agentFolder();
    const { cert, key } = makeCertificate(path);
    const server = createServer({ cert: readFileSync(cert), key: readFileSync(key) }, (_, response) =>
      response.end(),
    );
    await once(server.listen(0, host), 'listening');
    onTestFinished(() => server.close().closeAllConnections());
    const { port } = server.address() as AddressInfo;
    const url = `https://${host}:${port}/`;
    const inTwoDays = expect.stringMatching(/expires on .*, in [12] days/);

    expect((await runBuiltIn('tls', { server: host, port })).values).toMatchObject({
      'tls.days_left': 2,
      tls_status: 1,
    });
    expect(await verdictOf('tls', { host, port, days_warning: 1 })).toEqual([OK, inTwoDays]);
    expect(await verdictOf('cert_check', { url, days_critical: 1 })).toEqual([WARNING, inTwoDays]);
    expect(await verdictOf('tls', { url, days_warning: 1, tls_verify: true })).toEqual([
      CRITICAL,
      expect.stringContaining('self-signed'),
    ]);
    expect(await verdictOf('http_check', { url })).toEqual([OK, expect.stringContaining('200')]);
    expect(await verdictOf('http_check', { url, check_certificate_expiration: true })).toEqual([
      CRITICAL,
      inTwoDays,
    ]);
    const expired = makeCertificate(path, { expired: true }).cert;
    expect(await verdictOf('tls', { local_cert_path: expired, days_warning: 0 })).toEqual([
      CRITICAL,
      expect.stringContaining('expired on'),
    ]);
  });
});

describe.runIf(needs('mariadbd', 'mariadb-install-db', 'openssl'))('mysql, against MariaDB', () => {
  test('reads its status over TCP, TLS or its socket, and says when the login fails', async () => {
    const { port, dir, remove } = await startMariaDb();
    onTestFinished(remove);
    const login = { server: host, port, user: 'alice', pass: 'wonderland' };
    const { values, errors } = await runBuiltIn('mysql', login, { times: 2 });
    expect(errors).toEqual([]);
    expect(values).toMatchObject({
      'mysql.net.max_connections_available': 151,
      'mysql.performance.questions': expect.toSatisfy((rate) => rate > 0),
    });
    for (const other of [{ user: 'tls_only' }, { sock: `${dir}/socket` }])
      expect(await verdictOf('mysql', { ...login, ...other })).toEqual([
        OK,
        expect.stringContaining('MySQL answers'),
      ]);
    for (const other of [{ pass: 'wrong' }, { user: 'tls_only', ssl: false }])
      expect(await verdictOf('mysql', { ...login, ...other })).toEqual([
        CRITICAL,
        expect.stringContaining('login'),
      ]);
  });
});

describe.runIf(needs('root', `${postgresqlPrograms}/postgres`, 'unshare', 'openssl'))('postgres', () => {
  test("takes libpq's modes for ssl", async () => {
    const [secure, plain] = await Promise.all([startPostgresql(), startEmbeddedPostgres()]);
    onTestFinished(async () => void (await Promise.all([secure.remove(), plain.remove()])));
    const { port, username, password } = new URL(plain.url);
    const statusesAt = async (login: object) => {
      const statuses = [];
      for (const ssl of ['disable', 'prefer', 'require', true, 'verify-full'])
        statuses.push((await verdictOf('postgres', { host, ...login, ssl }))[0]);
      return statuses;
    };
    expect(await statusesAt({ port: secure.port, username: 'tls_only', password: 'wonderland' })).toEqual([
      CRITICAL,
      OK,
      OK,
      OK,
      CRITICAL,
    ]);
    expect(await statusesAt({ port, username, password })).toEqual([OK, OK, CRITICAL, CRITICAL, CRITICAL]);
  });
});
