import { testCheck } from '@roundcall/core';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { runClient } from '../../../../test/lab/clients.js';
import { startMariaDb } from '../../../../test/lab/mariadb.js';
import { mysqlPrograms, startMysql } from '../../../../test/lab/mysql.js';
import { needs } from '../../../../test/lab/needs.js';
import type { LabServer } from '../../../../test/lab/server.js';
import { Mysql } from './mysql.js';

const password = 'wonder länd✓';

/** How each account is made, and whether its user gets in with TLS and without. */
type Accounts = [how: string, withTls?: boolean, without?: boolean][];

function testAccounts(
  accounts: Accounts,
  start: (sql: string[]) => Promise<LabServer>,
  client: string,
  flagsFor: (tls: boolean) => string[],
) {
  let server: LabServer;
  const sql = accounts.map(
    ([how], index) => `CREATE USER user${index} IDENTIFIED ${how.replace('?', `'${password}'`)}`,
  );
  beforeAll(async () => void (server = await start(sql)), 180_000);
  afterAll(() => server.remove());

  const cases = accounts.flatMap(([how, withTls = true, without = withTls], index) => [
    { how, username: `user${index}`, tls: false, passes: without },
    { how, username: `user${index}`, tls: true, passes: withTls },
  ]);
  test.each(cases)('on an account identified $how, with TLS $tls', async ({ username, tls, passes }) => {
    const { port } = server;
    // The check goes first, and a wrong password before that, since the server caches a login that worked.
    const check = (secret: string) =>
      testCheck(Mysql, { port, username, password: secret, options: tls ? {} : { tls }, timeoutMs: 30_000 });
    expect((await check('guess')).error).toMatch(/(rejected|refused) the login/);
    expect((await check(password)).error).toEqual(passes ? null : expect.stringMatching(/login/));
    const flags = [
      '--no-defaults',
      '-h127.0.0.1',
      `-P${port}`,
      `-u${username}`,
      ...flagsFor(tls),
      '-eSELECT 1',
    ];
    const judge = await runClient(client, flags, { env: { MYSQL_PWD: password } });
    expect(judge.ok, judge.output).toBe(passes);
  });
}

describe.runIf(needs('mariadbd', 'mariadb-install-db', 'mariadb', 'openssl'))(
  "agrees with MariaDB's client",
  () =>
    testAccounts(
      [
        ['BY ?'],
        ['VIA ed25519 USING PASSWORD(?)'],
        ['VIA mysql_old_password USING PASSWORD(?)'],
        ["VIA mysql_native_password USING 'invalid' OR ed25519 USING PASSWORD(?)"],
        ['VIA unix_socket OR mysql_native_password USING PASSWORD(?)'],
        ['VIA unix_socket', false],
        ['BY ? REQUIRE SSL', true, false],
        ['BY ? REQUIRE X509', false],
        ['BY ? ACCOUNT LOCK', false],
        ['BY ? PASSWORD EXPIRE', false],
      ],
      (sql) =>
        startMariaDb({ sql: ["INSTALL SONAME 'auth_ed25519'", ...sql], flags: ['--skip-secure-auth'] }),
      'mariadb',
      (tls) => [tls ? '--ssl' : '--skip-ssl'],
    ),
);

describe.runIf(needs(mysqlPrograms.server))("agrees with MySQL's client", () =>
  testAccounts(
    [
      ['WITH caching_sha2_password BY ?'],
      ['WITH caching_sha2_password BY ? REQUIRE SSL', true, false],
      ['WITH sha256_password BY ?'],
      ['WITH mysql_native_password BY ?'],
      ['BY ? PASSWORD EXPIRE', false],
    ],
    startMysql,
    mysqlPrograms.client,
    (tls) => (tls ? ['--ssl-mode=REQUIRED'] : ['--ssl-mode=DISABLED', '--get-server-public-key']),
  ),
);

describe.runIf(needs('root', 'mariadbd', 'mariadb-install-db', 'mariadb', 'unshare', 'openssl'))(
  'PAM',
  () => {
    test.for([[[]], [['--pam-use-cleartext-plugin']]])(
      'logs in with %j',
      async ([flags], { onTestFinished }) => {
        const { port, remove } = await startMariaDb({
          sql: ['CREATE USER hatter IDENTIFIED VIA pam'],
          flags: ['--plugin-load-add=auth_pam_v1', ...flags!],
          systemUsers: { hatter: 'tea' },
        });
        onTestFinished(remove);
        const login = ['--no-defaults', '-h127.0.0.1', `-P${port}`, '-uhatter', '-eSELECT 1'];
        expect(await runClient('mariadb', login, { env: { MYSQL_PWD: 'tea' } })).toMatchObject({ ok: true });
        expect(
          (await testCheck(Mysql, { port, username: 'hatter', password: 'tea', timeoutMs: 30_000 })).error,
        ).toBeNull();
      },
    );
  },
);
