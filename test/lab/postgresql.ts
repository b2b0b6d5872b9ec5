import { execFileSync } from 'node:child_process';
import { chmodSync, existsSync, readdirSync } from 'node:fs';
import { makeCertificate } from './certificate.js';
import { startServer, type LabServer } from './server.js';

const versions = '/usr/lib/postgresql';
export const postgresqlPrograms = `${versions}/${(existsSync(versions) && readdirSync(versions).at(-1)) || 15}/bin`;

/**
 * Debian's PostgreSQL. Each user has the password `wonderland`, and a name that says how pg_hba.conf
 * treats it: alice (SCRAM), md5, clear, tls_only, no_tls, kerberos, and owner (who may open only the database of that name).
 * Needs `root`, the server, `unshare` and `openssl`.
 */
export function startPostgresql(scramUsers: Record<string, string> = {}): Promise<LabServer> {
  return startServer({
    ready: /ready to accept connections/,
    prepare({ dir, port, write }) {
      const { cert, key } = makeCertificate(dir, { expired: true });
      chmodSync(key, 0o600);
      const rules = [
        'hostssl all tls_only all md5',
        'hostnossl all no_tls all md5',
        'host all clear all password',
        'host all alice,md5 all md5',
        'host all kerberos all gss',
        'host sameuser owner all md5',
        ...Object.keys(scramUsers).map((name) => `host all ${name} all scram-sha-256`),
      ];
      const hba = write('pg_hba.conf', rules.join('\n'));
      execFileSync('chown', ['-R', '65534:65534', dir]);
      const asNobody = (program: string) => [
        'setpriv',
        '--reuid=65534',
        '--regid=65534',
        '--clear-groups',
        `${postgresqlPrograms}/${program}`,
        '-D',
        `${dir}/data`,
      ];
      const run = ([program, ...args]: string[], input?: string) =>
        execFileSync(program!, args, { cwd: dir, input, stdio: 'pipe' });
      run([...asNobody('initdb'), '--no-sync', '--locale=C', '--encoding=UTF8']);
      const user = (name: string) => `CREATE USER ${name} PASSWORD 'wonderland'`;
      const sql = [
        ...['alice', 'clear', 'tls_only', 'no_tls', 'owner'].map(user),
        'CREATE DATABASE owner',
        ...Object.entries(scramUsers).map(([name, password]) => `CREATE USER ${name} PASSWORD '${password}'`),
        "CREATE DATABASE western ENCODING 'LATIN1' TEMPLATE template0",
        "SET password_encryption = 'md5'",
        user('md5'),
      ];
      run([...asNobody('postgres').toSpliced(-2, 0, '--single'), '-F', 'postgres'], `${sql.join('\n')}\n`);
      const settings = {
        port,
        listen_addresses: '127.0.0.1,::1',
        unix_socket_directories: '',
        hba_file: hba,
        ssl: 'on',
        ssl_cert_file: cert,
        ssl_key_file: key,
        dynamic_shared_memory_type: 'sysv',
        fsync: 'off',
      };
      // A killed server leaves its shared memory behind, which then goes with the namespace.
      return [
        ...['unshare', '--ipc'],
        ...asNobody('postgres'),
        ...Object.entries(settings).map(([name, value]) => `--${name}=${value}`),
      ];
    },
  });
}
