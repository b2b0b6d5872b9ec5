import { isIP, type Socket } from 'node:net';
import type { Service } from '@roundcall/core';
import type { ConnectionAuthentication } from 'tedious';
import { z } from 'zod';
import {
  brokenOff,
  databaseOptions,
  DatabaseType,
  loginFailure,
  queryFailure,
  wireBytesFor,
  type Session,
} from '../families/databases/database-type.js';
import { harden, watchTls } from './tedious-guards.js';
import {
  connectTcp,
  malformed,
  Tether,
  tolerantCiphers,
  UpgradeError,
  type Gate,
  type TlsMode,
} from '@roundcall/network';
import { splitDomain } from '@roundcall/network/ntlm';

const schema = z.strictObject({
  ...databaseOptions,
  domain: z
    .string()
    .min(1)
    .optional()
    .describe('The Windows domain, for a Windows login in place of a SQL Server one.'),
});
type Options = z.infer<typeof schema>;

const product = 'SQL Server';
const replyPacket = 4;
const loginFailed = 18456;

interface ServerMessage {
  number: number;
  message: string;
}

function authenticationFor({
  options,
  username = '',
  password = '',
}: Service<Options>): ConnectionAuthentication {
  const { domain, user } = splitDomain(username, options.domain);
  return domain
    ? { type: 'ntlm', options: { domain, userName: user, password } }
    : { type: 'default', options: { userName: username, password } };
}

/** Turns away what is plainly not TDS, before the library spends time on it. */
function tdsGate(): Gate {
  let first = true;
  return async (reader, room) => {
    const bytes = await reader.chunk(Math.max(1, room));
    if (first && bytes && bytes[0] !== replyPacket) throw malformed('TDS');
    first = false;
    return bytes;
  };
}

export class Mssql extends DatabaseType<Options> {
  static override optionsSchema = schema;
  static override defaultPort = 1433;
  static override load = (): Promise<unknown> => import('tedious');
  protected readonly product: string = product;

  protected async logIn(service: Service<Options>, tls: TlsMode): Promise<Session> {
    const { options, host, port, username = '', timeoutMs } = service;
    const tedious = await import('tedious');
    const tether = new Tether(await connectTcp(service), service, 'TDS', tdsGate());
    let connections = 0;
    const connection = new tedious.Connection({
      server: host,
      authentication: authenticationFor(service),
      options: {
        port,
        database: options.database,
        async connector() {
          if (connections++ === 0) return tether.stream as Socket;
          throw new Error('The server redirects its clients, and the check does not follow');
        },
        encrypt: tls !== false,
        trustServerCertificate: !options.verifyTls,
        cryptoCredentialsDetails: { ...tolerantCiphers },
        serverName: isIP(host) && !options.verifyTls ? 'localhost' : host,
        connectTimeout: timeoutMs + 1000,
        requestTimeout: 0,
        maxRetriesOnTransientErrors: 0,
        appName: 'SQLCMD',
        workstationId: 'WORKSTATION',
      },
    });
    harden(connection, () => tether.fail(malformed('TDS')));
    watchTls(connection, tls);
    let said: ServerMessage | undefined;
    connection.on('errorMessage', (message) => (said ??= message)).on('error', () => {});

    const connected = new Promise<void>((resolve, reject) =>
      connection.connect((error) => (error ? reject(error) : resolve())),
    );
    await tether.wait(connected, (error: Error) => {
      if (error instanceof UpgradeError) return error;
      if (!said) return brokenOff(product, error);
      return loginFailure(product, username, said, said.number === loginFailed);
    });
    tether.allow(wireBytesFor(options));
    return {
      query(sql, onRow) {
        said = undefined;
        const rows = new Promise<void>((resolve, reject) => {
          const request = new tedious.Request(sql, (error) => (error ? reject(error) : resolve()));
          request.on('row', (columns: { value: unknown }[]) => {
            if (!onRow(columns.map(({ value }) => value))) return;
            resolve();
            connection.close();
          });
          // The library would collect errors for as long as the server sent them.
          connection.once('errorMessage', (message) => {
            reject(message);
            connection.close();
          });
          connection.execSqlBatch(request);
        });
        return tether.wait(rows, (error: Error) =>
          said ? queryFailure(product, said.message) : brokenOff(product, error),
        );
      },
      close: () => connection.close(),
    };
  }
}
