import type { Socket } from 'node:net';
import type { Service } from '@roundcall/core';
import type { QueryArrayConfig } from 'pg';
import {
  brokenOff,
  DatabaseType,
  loginFailure,
  queryFailure,
  wireBytesFor,
  type DatabaseOptions,
  type Session,
} from '../families/databases/database-type.js';
import { postgresGate } from './postgres-gate.js';
import { ScramLogin, spellingsOf } from './scram-login.js';
import {
  connectTcp,
  malformed,
  noTls,
  Reader,
  startTls,
  Tether,
  u32be,
  UpgradeError,
  type TlsMode,
} from '@roundcall/network';

const product = 'PostgreSQL';
const sslRequest = u32be(8, 80877103);

interface ServerError extends Error {
  severity?: string;
  code?: string;
}

class ScramRefusal extends Error {}
class ClosedDatabase extends Error {}

// No line in pg_hba.conf, no such database, no right to connect, no connections allowed, and PgBouncer's refusal.
const closedDatabaseCodes = ['28000', '3D000', '42501', '55000', '08P01'];

const isClosedDatabase = (error: unknown): boolean =>
  (error instanceof UpgradeError ? error.cause : error) instanceof ClosedDatabase;

async function connect(service: Service<DatabaseOptions>, tls: TlsMode): Promise<Socket> {
  const socket = await connectTcp(service);
  if (!tls) return socket;
  const reader = new Reader(socket);
  socket.write(sslRequest);
  const answer = (await reader.bytes(1)).toString('latin1');
  reader.release();
  if (answer === 'N' && tls === 'optional') return socket;
  if (answer === 'N' || answer === 'E') throw new UpgradeError(noTls(product));
  if (answer !== 'S') throw malformed(product);
  return startTls(socket, service, service.options).catch((error) => Promise.reject(new UpgradeError(error)));
}

export class Postgres extends DatabaseType {
  static override defaultPort = 5432;
  static override load = (): Promise<unknown> => import('pg');
  protected readonly product: string = product;

  protected async logIn(service: Service<DatabaseOptions>, tls: TlsMode): Promise<Session> {
    const { options, username } = service;
    try {
      return await this.open(service, tls, options.database ?? 'postgres');
    } catch (error) {
      if (options.database || !username || username === 'postgres' || !isClosedDatabase(error)) throw error;
      // A hardened server keeps its users out of that one, and psql opens the database of the user's own name.
      return this.open(service, tls, username).catch((second: unknown) =>
        Promise.reject(isClosedDatabase(second) ? error : second),
      );
    }
  }

  private open(service: Service<DatabaseOptions>, tls: TlsMode, database: string): Promise<Session> {
    const [likely = '', other] = spellingsOf(service.password ?? '');
    return this.attempt(service, tls, database, likely).catch((error: unknown) =>
      other && error instanceof ScramRefusal
        ? this.attempt(service, tls, database, other)
        : Promise.reject(error),
    );
  }

  private async attempt(
    service: Service<DatabaseOptions>,
    tls: TlsMode,
    database: string,
    scramPassword: string,
  ): Promise<Session> {
    const { options, username = '', password = '' } = service;
    const { default: pg } = await import('pg');
    const socket = await connect(service, tls);
    const scram = new ScramLogin(scramPassword, (message) => socket.write(message));
    const tether = new Tether(socket, service, product, postgresGate(scram));
    const { stream } = tether;
    const client = new pg.Client({
      stream: () => Object.assign(stream, { connect: () => queueMicrotask(() => stream.emit('connect')) }),
      ssl: false,
      // As a function, so that an empty password never falls back on the worker's PGPASSWORD or .pgpass.
      password: () => password,
      types: { getTypeParser: () => String },
    });
    // The library would add the worker's PGUSER, PGOPTIONS and the like.
    const startup = { user: username, database, client_encoding: 'UTF8' };
    Object.assign(client, { user: username, getStartupConf: () => startup });
    client.on('error', () => {});

    await tether.wait(client.connect(), (error: ServerError) => {
      if (!error.severity) return brokenOff(product, error);
      let refusal = loginFailure(product, username, error, error.code === '28P01');
      if (closedDatabaseCodes.includes(error.code ?? '')) refusal = new ClosedDatabase(refusal.message);
      if (error.code === '28P01' && scram.begun) return new ScramRefusal(refusal.message);
      // pg_hba.conf may allow only connections without TLS, and psql then tries again too.
      return error.code === '28000' && 'encrypted' in socket ? new UpgradeError(refusal) : refusal;
    });
    tether.allow(wireBytesFor(options));
    return {
      query(text, onRow) {
        const rows = new Promise<void>((resolve, reject) => {
          const query = client.query(new pg.Query({ text, rowMode: 'array' } as QueryArrayConfig));
          query.on('error', reject).on('end', () => resolve());
          query.on('row', (values: unknown[]) => {
            if (!onRow(values)) return;
            resolve();
            stream.destroy();
          });
        });
        return tether.wait(rows, (error: ServerError) =>
          error.severity ? queryFailure(product, error.message) : brokenOff(product, error),
        );
      },
      close: () => void client.end().catch(() => {}),
    };
  }
}
