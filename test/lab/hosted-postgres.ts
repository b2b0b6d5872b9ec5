import { execFileSync } from 'node:child_process';
import { query } from './embedded-postgres.js';
import { postgresqlPrograms } from './postgresql.js';
import { issueFromPrivateCa, type Issued } from './private-ca.js';
import { startServer, type LabServer } from './server.js';

const asNobody = ['setpriv', '--reuid=65534', '--regid=65534', '--clear-groups'];

export interface HostedPostgres extends LabServer, Issued {
  urlOf(user: string, database: string, place?: { host?: string; port?: number }): string;
  /** Runs a statement as the superuser. */
  admin(sql: string, database?: string): Promise<any[]>;
}

export const hostedPostgresNeeds = ['root', 'openssl', 'unshare', `${postgresqlPrograms}/postgres`];

function serve(dir: string, port: number, settings: object): string[] {
  const all = { port, listen_addresses: '127.0.0.1', unix_socket_directories: '', fsync: 'off', ...settings };
  // A killed server leaves its shared memory behind, which then goes with the namespace.
  return [
    ...['unshare', '--ipc', ...asNobody, `${postgresqlPrograms}/postgres`, '-D', `${dir}/data`],
    ...Object.entries({ ...all, dynamic_shared_memory_type: 'sysv' }).map(
      ([key, value]) => `--${key}=${value}`,
    ),
  ];
}

function runAsNobody(dir: string, program: string, ...args: string[]): void {
  execFileSync('chown', ['-R', '65534:65534', dir]);
  execFileSync(asNobody[0]!, [...asNobody.slice(1), `${postgresqlPrograms}/${program}`, ...args], {
    cwd: dir,
    stdio: 'pipe',
  });
}

/**
 * PostgreSQL as a provider runs it: TLS from a private CA, and users that are not superusers.
 * `owner` and `guest` may connect either way, and `secure` only with TLS. Each has the password `wonderland`.
 */
export async function startHostedPostgres(): Promise<HostedPostgres> {
  let issued!: Issued;
  const server = await startServer({
    ready: /ready to accept connections/,
    prepare({ dir, port, write }) {
      issued = issueFromPrivateCa(dir);
      const rules = [
        'host all,replication admin all trust',
        'hostssl all secure all scram-sha-256',
        'host all owner,guest all scram-sha-256',
      ];
      const hba_file = write('pg_hba.conf', rules.join('\n'));
      runAsNobody(dir, 'initdb', '-D', 'data', '-U', 'admin', '--no-sync', '--locale=C', '--encoding=UTF8');
      return serve(dir, port, { hba_file, ssl: 'on', ssl_cert_file: issued.cert, ssl_key_file: issued.key });
    },
  });
  const urlOf: HostedPostgres['urlOf'] = (user, database, { host = 'localhost', port = server.port } = {}) =>
    `postgres://${user}:wonderland@${host}:${port}/${database}`;
  const admin: HostedPostgres['admin'] = (sql, database = 'postgres') => query(urlOf('admin', database), sql);
  await admin(
    ['owner', 'guest', 'secure'].map((name) => `CREATE USER ${name} PASSWORD 'wonderland'`).join(';'),
  );
  return { ...server, ...issued, urlOf, admin };
}

/** A streaming standby of `primary`, without TLS. */
export function startStandby(primary: HostedPostgres): Promise<LabServer> {
  return startServer({
    ready: /ready to accept read-only connections/,
    prepare({ dir, port }) {
      const from = primary.urlOf('admin', 'postgres');
      runAsNobody(dir, 'pg_basebackup', '-d', from, '-D', 'data', '-R', '--no-sync', '--checkpoint=fast');
      return serve(dir, port, {});
    },
  });
}

/** PgBouncer with its default settings, but for `settings`. Needs `pgbouncer`. */
export function startPgBouncer(
  { port: far }: LabServer,
  settings: Record<string, string | number>,
): Promise<LabServer> {
  return startServer({
    prepare({ port, write }) {
      const all = {
        listen_addr: '127.0.0.1',
        listen_port: port,
        unix_socket_dir: '',
        auth_type: 'scram-sha-256',
        auth_file: write('users.txt', '"owner" "wonderland"\n'),
        ...settings,
      };
      const lines = Object.entries(all).map(([key, value]) => `${key} = ${value}`);
      const file = ['[databases]', `* = host=127.0.0.1 port=${far}`, '[pgbouncer]', ...lines, ''].join('\n');
      return ['pgbouncer', '-u', 'nobody', write('pgbouncer.ini', file)];
    },
  });
}
