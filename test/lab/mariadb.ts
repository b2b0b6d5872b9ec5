import { execFileSync } from 'node:child_process';
import { userInfo } from 'node:os';
import { makeAccounts } from './accounts.js';
import { makeCertificate } from './certificate.js';
import { findProgram } from './needs.js';
import { startServer, type LabServer } from './server.js';

export interface MariaDbSettings {
  sql?: string[];
  flags?: string[];
  /** Passwords by username, for PAM. These need `root` and `unshare`. */
  systemUsers?: Record<string, string>;
}

/**
 * alice and tls_only have the password `wonderland`, and may use the table shop.items.
 * Needs `mariadbd`, `mariadb-install-db` and `openssl`.
 */
export function startMariaDb({
  sql: more = [],
  flags = [],
  systemUsers,
}: MariaDbSettings = {}): Promise<LabServer> {
  return startServer({
    ready: /ready for connections/,
    prepare(place) {
      const { dir, port, write } = place;
      const { cert, key } = makeCertificate(dir, { expired: true });
      const shared = [
        '--no-defaults',
        `--datadir=${dir}/data`,
        `--tmpdir=${dir}`,
        '--skip-name-resolve',
        '--innodb-log-file-size=4M',
        '--innodb-buffer-pool-size=16M',
      ];
      execFileSync('mariadb-install-db', [...shared, '--skip-test-db'], { stdio: 'pipe' });
      const sql = [
        'CREATE DATABASE IF NOT EXISTS shop CHARACTER SET utf8mb4',
        "CREATE OR REPLACE TABLE shop.items AS SELECT 1 AS id, 'tea' AS name UNION SELECT 2, 'café'",
        "GRANT ALL ON shop.* TO alice IDENTIFIED BY 'wonderland'",
        "GRANT ALL ON shop.* TO tls_only IDENTIFIED BY 'wonderland' REQUIRE SSL",
        ...more,
      ];
      const command = [
        ...[findProgram('mariadbd')!, ...shared, `--user=${userInfo().username}`, `--socket=${dir}/socket`],
        ...[`--port=${port}`, '--bind-address=127.0.0.1,::1', `--ssl-cert=${cert}`, `--ssl-key=${key}`],
        `--init-file=${write('init.sql', `SET NAMES utf8mb4;\n${sql.join(';\n')};\n`)}`,
        ...flags,
      ];
      return systemUsers ? makeAccounts(place, systemUsers).wrap(command) : command;
    },
  });
}
