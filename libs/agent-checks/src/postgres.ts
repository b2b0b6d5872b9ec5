import type { Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import type { Client } from 'pg';
import type { Dimensions } from '@roundcall/monitoring/agent-checks';
import { codeOf } from '@roundcall/input';
import { connectTcp, relay, startTls, type Target, type TlsSettings } from '@roundcall/network/sockets';
import { Reader } from '@roundcall/network/bytes';
import type { InstanceSettings } from './instance-settings.js';
import { keysOf, type Keys } from './keys.js';
import { connectLocal } from './local-socket.js';
import { ServerCheck, type Probe } from './server-check.js';

const maxWireBytes = 256 * 1024;
const sslRequest = Buffer.from([0, 0, 0, 8, 4, 210, 22, 47]);

const rates = {
  'postgresql.commits': 'xact_commit',
  'postgresql.rollbacks': 'xact_rollback',
  'postgresql.disk_read': 'blks_read',
  'postgresql.buffer_hit': 'blks_hit',
  'postgresql.rows_returned': 'tup_returned',
  'postgresql.rows_fetched': 'tup_fetched',
  'postgresql.rows_inserted': 'tup_inserted',
  'postgresql.rows_updated': 'tup_updated',
  'postgresql.rows_deleted': 'tup_deleted',
  'postgresql.deadlocks': 'deadlocks',
  'postgresql.temp_bytes': 'temp_bytes',
};
const gauges = { 'postgresql.connections': 'numbackends', 'postgresql.database_size': 'size' };

const query = `
  SELECT s.datname, numbackends, ${Object.values(rates).join(', ')},
         CASE WHEN has_database_privilege(d.oid, 'CONNECT') THEN pg_database_size(d.oid) END AS size,
         current_setting('max_connections') AS max_connections
  FROM pg_stat_database s JOIN pg_database d ON d.oid = s.datid
  WHERE NOT d.datistemplate ORDER BY 1 LIMIT 200`;

// Every value stays text, so that a server cannot choose which of pg's parsers runs.
const types = { getTypeParser: () => String };

type Row = Record<string, string | null>;

/** Datadog's newer files give `ssl` one of libpq's modes. */
function securityOf(settings: InstanceSettings): (TlsSettings & { optional: boolean }) | undefined {
  const mode = settings.sslMode('ssl');
  if (mode === 'disable') return undefined;
  const verifyTls = mode.startsWith('verify') || settings.verifiesTls();
  return { verifyTls, optional: !verifyTls && mode !== 'require' };
}

async function open(target: Target, security: ReturnType<typeof securityOf>): Promise<Socket> {
  if (target.host.startsWith('/'))
    return connectLocal(
      target.host.includes('/.s.PGSQL.') ? target.host : `${target.host}/.s.PGSQL.${target.port}`,
      target.signal,
    );
  const socket = await connectTcp(target, { maxWireBytes });
  if (!security) return socket;
  const reader = new Reader(socket);
  socket.write(sslRequest);
  const answer = (await reader.bytes(1)).toString();
  reader.release();
  if (answer === 'N' && security.optional) return socket;
  if (answer !== 'S') throw new Error('PostgreSQL does not offer TLS.');
  return startTls(socket, target, { ...security, maxWireBytes });
}

/** A connection that is open already, dressed as one that pg can open. */
function streamFor(socket: Socket): Duplex {
  const stream = relay(socket.pause());
  const emit = stream.emit.bind(stream);
  return Object.assign(stream, {
    connect: () => process.nextTick(emit, 'connect'),
    // pg's parser throws from its data listener when a message is malformed.
    emit(event: string, ...values: unknown[]): boolean {
      try {
        return emit(event, ...values);
      } catch (cause) {
        stream.destroy(new Error('The server does not answer as PostgreSQL does.', { cause }));
        return true;
      }
    },
  });
}

async function ask(client: Client, username: string): Promise<Row[]> {
  try {
    await client.on('error', () => undefined).connect();
    const { rows } = await client.query<Row>(query);
    // This says goodbye, which keeps a warning out of the server's log.
    void client.end().catch(() => undefined);
    return rows;
  } catch (error) {
    if (!codeOf(error)?.startsWith('28')) throw error;
    throw new Error(`PostgreSQL rejected the login for ${username}. Check the username and password.`, {
      cause: error,
    });
  }
}

export default class Postgres extends ServerCheck {
  protected readonly keys: Keys = keysOf.postgres;

  protected async probe(settings: InstanceSettings): Promise<Probe> {
    const { default: pg } = await import('pg');
    const host = settings.text('host') ?? '127.0.0.1';
    const port = settings.port('port', 5432);
    const user = settings.text('username') ?? 'postgres';
    const secret = settings.text('password');
    const database = settings.text('dbname') ?? 'postgres';
    const security = securityOf(settings);
    const dimensions = settings.dimensions({ postgres_host: host, postgres_port: port });
    // A function, or pg would offer the server this process's PGPASSWORD or ~/.pgpass.
    const password = (): string => {
      if (!secret) throw new Error(`PostgreSQL wants a password for ${user}. Add one to the instance.`);
      return secret;
    };
    return {
      host,
      port,
      ask: async (target) => {
        const stream = streamFor(await open(target, security));
        const login = { user, password, database, application_name: 'roundcall', ssl: false };
        this.submitRows(
          await ask(new pg.Client({ ...login, types, stream: () => stream }), user),
          dimensions,
        );
        return `PostgreSQL answers on port ${port}.`;
      },
    };
  }

  private submitRows(rows: Row[], shared: Dimensions): void {
    const max = Number(rows[0]?.max_connections);
    if (!(max > 0)) throw new Error('PostgreSQL reported no database.');
    const used = rows.reduce((sum, row) => sum + Number(row.numbackends), 0);
    this.gauge('postgresql.max_connections', max, { dimensions: shared });
    this.gauge('postgresql.connections_used_perc', (100 * used) / max, { dimensions: shared });
    for (const row of rows)
      this.submit({ gauges, rates }, (column) => row[column], { ...shared, db: row.datname ?? '' });
  }
}
