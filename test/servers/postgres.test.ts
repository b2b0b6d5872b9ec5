import { spawnSync } from 'node:child_process';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { InputError } from '@roundcall/input';
import { Queues } from '@roundcall/queue';
import { Leadership, Store } from '@roundcall/store';
import { adminToken, Up } from '../engine/engine.js';
import { roundcall } from '../engine/processes.js';
import { Workspace } from '../engine/workspace.js';
import { query } from '../lab/embedded-postgres.js';
import {
  hostedPostgresNeeds,
  startHostedPostgres,
  startPgBouncer,
  startStandby,
  type HostedPostgres,
} from '../lab/hosted-postgres.js';
import { startMovingAddress } from '../lab/moving-address.js';
import { needs } from '../lab/needs.js';
import { postgresqlPrograms } from '../lab/postgresql.js';
import { issueFromPrivateCa } from '../lab/private-ca.js';

const secret = 'the-secret-of-the-database-tests-01';
const usesTls = 'SELECT ssl FROM pg_stat_ssl WHERE pid = pg_backend_pid()';

async function open(databaseUrl: string) {
  const store = await Store.open({ databaseUrl, secret });
  onTestFinished(() => store.close());
  return store;
}

describe.runIf(needs(...hostedPostgresNeeds, 'pgbouncer'))('a hosted PostgreSQL', () => {
  const workspace = new Workspace();
  let postgres: HostedPostgres;
  let otherCa: string;

  beforeAll(async () => {
    postgres = await startHostedPostgres();
    otherCa = issueFromPrivateCa(workspace.dir, 'other').ca;
    for (const [name, owner] of Object.entries({
      tls: 'secure',
      scores: 'owner',
      pooled: 'owner',
      empty: 'owner',
    }))
      await postgres.admin(`CREATE DATABASE ${name} OWNER ${owner}`);
    await (await Store.open({ databaseUrl: postgres.urlOf('owner', 'scores'), secret })).close();
  });
  afterAll(async () => {
    await postgres?.remove();
    workspace.remove();
  });

  async function pooler(settings: Record<string, string | number>) {
    const bouncer = await startPgBouncer(postgres, settings);
    onTestFinished(() => bouncer.remove());
    return postgres.urlOf('owner', 'pooled', { port: bouncer.port });
  }

  async function playsARound(databaseUrl: string) {
    const services = [{ name: 'database', type: 'tcp', host: '127.0.0.1', port: postgres.port }];
    const up = await Up.start(
      { name: 'Hosted', rounds: { count: 1 }, teams: 1, services },
      { flags: ['--workers', '1'], env: { ROUNDCALL_DATABASE_URL: databaseUrl, ROUNDCALL_SECRET: secret } },
    );
    try {
      await up.closed(1);
      expect(await up.results(1)).toMatchObject([{ status: 'up' }]);
      // The persister and the readers of metrics have connections of their own.
      const series = () => fetch(`${up.url}/v2.0/metrics`, { headers: { 'x-auth-token': adminToken } });
      await expect.poll(async () => (await series()).text()).toContain('database');
      await expect.poll(async () => (await fetch(`${up.url}/readyz`)).status).toBe(200);
      expect(up.process.stderr).not.toMatch(/SECURITY WARNING/);
    } finally {
      await up.remove();
    }
  }

  test('is reached, and with TLS, exactly when psql reaches it', async () => {
    const modes = ['disable', 'allow', 'prefer', 'require', 'verify-ca', 'verify-full'];
    const queries = [
      '',
      ...modes.map((mode) => `sslmode=${mode}`),
      ...modes
        .slice(3)
        .flatMap((mode) => [postgres.ca, otherCa].map((ca) => `sslmode=${mode}&sslrootcert=${ca}`)),
    ];
    const urls = [
      ...queries.map((tail) => `${postgres.urlOf('secure', 'tls')}?${tail}`),
      ...queries.slice(0, 4).map((tail) => `${postgres.urlOf('owner', 'scores')}?${tail}`),
      ...queries.slice(-4).map((tail) => `${postgres.urlOf('secure', 'tls', { host: '127.0.0.1' })}?${tail}`),
    ];
    const seen = new Set<string>();
    for (const url of urls) {
      const psql = spawnSync(`${postgresqlPrograms}/psql`, [url, '-Atc', usesTls], {
        env: { HOME: workspace.dir },
        encoding: 'utf8',
      });
      const ours = await Store.open({ databaseUrl: url, secret }).then(
        async (store) => String((await store.sql.query(usesTls).finally(() => store.close()))[0].ssl)[0],
        (error) => (error instanceof InputError ? '' : error),
      );
      expect(ours, url).toBe(psql.stdout.trim());
      seen.add(ours);
    }
    expect(seen).toEqual(new Set(['t', 'f', '']));
  });

  test.each([
    ['sslmode=verify-full', /private CA.*sslrootcert=/],
    ['ssl=true', /private CA/],
    ['sslmode=required', /has the sslmode "required"/],
    ['sslmode=verify-full&sslrootcert=/no/ca.crt', /names \/no\/ca.crt, which cannot be read/],
    ['sslmode=verify-full&sslrootcert=/etc/passwd', /not a PEM file/],
    ['password=mistaken', /password authentication failed/],
  ])('says what is wrong with %s', async (tail, message) => {
    await expect(open(`${postgres.urlOf('secure', 'tls')}?${tail}`)).rejects.toThrow(message);
  });

  test('carries a round and its metrics over TLS from a private CA', () =>
    playsARound(`${postgres.urlOf('secure', 'tls')}?sslmode=verify-ca&sslrootcert=${postgres.ca}`));

  test('carries a round and its metrics through a session pooler', async () =>
    playsARound(await pooler({ pool_mode: 'session', default_pool_size: 60 })));

  test('keeps its settings and has one leader behind a session pooler', async () => {
    const store = await open(await pooler({ pool_mode: 'session' }));
    expect(await store.sql.query('SHOW idle_in_transaction_session_timeout')).toEqual([
      { idle_in_transaction_session_timeout: '15s' },
    ]);
    const [first, second] = [new Leadership(store.databaseUrl), new Leadership(store.databaseUrl)];
    onTestFinished(() => second.release());
    expect([await first.hold(), await second.hold(), await first.hold()]).toEqual([true, false, true]);
    first.release();
    await expect.poll(() => second.hold()).toBe(true);
  });

  test.each<Record<string, string | number>>([
    { pool_mode: 'transaction' },
    { pool_mode: 'transaction', default_pool_size: 1 },
    { pool_mode: 'transaction', server_round_robin: 1 },
    { pool_mode: 'statement' },
  ])('is refused behind a pooler with %o', async (settings) => {
    const url = await pooler(settings);
    await expect(open(url)).rejects.toThrow(/transaction pooler.*pool_mode to session/);
    // And again once the pooler has several sessions to hand out.
    await Promise.all([1, 2, 3].map(() => query(url, 'SELECT pg_sleep(0.1)')));
    await expect(Queues.open({ queueUrl: url, secret }, console)).rejects.toThrow(/transaction pooler/);
  });

  test("is refused in a sentence when it is another user's", async () => {
    for (const database of ['empty', 'scores']) {
      const url = postgres.urlOf('guest', database);
      const refusal = { message: expect.stringMatching(/refused: permission denied.*its user owns/) };
      await expect(open(url)).rejects.toMatchObject(refusal);
      await expect(Queues.open({ queueUrl: url, secret }, console)).rejects.toMatchObject(refusal);
    }
    const run = (user: string, database: string, ...args: string[]) =>
      roundcall(args, {
        env: { ROUNDCALL_DATABASE_URL: postgres.urlOf(user, database), ROUNDCALL_SECRET: secret },
      });
    const refused = { code: 2, stderr: expect.stringMatching(/^The database at .* its user owns.*\n$/) };
    expect(await run('guest', 'scores', 'backup', workspace.path('a.backup'))).toMatchObject(refused);
    expect(await run('owner', 'scores', 'backup', workspace.path('b.backup'))).toMatchObject({ code: 0 });
    expect(await run('guest', 'empty', 'restore', workspace.path('b.backup'))).toMatchObject(refused);
  });

  test('is neither ready nor led from a standby, and is found again when its address moves', async () => {
    const standby = await startStandby(postgres);
    const address = await startMovingAddress(standby.port);
    onTestFinished(() => (address.remove(), standby.remove()));
    const url = (database: string) => postgres.urlOf('admin', database, { port: address.port });
    await expect(open(url('empty'))).rejects.toThrow(/standby.*address of the primary/);

    const store = await open(url('scores'));
    const leadership = new Leadership(store.databaseUrl);
    onTestFinished(() => leadership.release());
    await expect(store.ready()).rejects.toThrow('The database takes no writes.');
    await expect(leadership.hold()).rejects.toThrow('The database is a standby.');
    await Promise.all([1, 2, 3].map(() => store.sql.query('SELECT pg_sleep(0.1)')));
    address.moveTo(postgres.port);
    // Well before the pool would drop its idle connections to the standby.
    await Promise.allSettled([1, 2, 3].map(() => store.ready()));
    await store.ready();
    expect(await leadership.hold()).toBe(true);
  });
});
