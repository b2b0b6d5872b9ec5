import { once } from 'node:events';
import { isIP, type Socket } from 'node:net';
import { createSecureContext, type SecureContext } from 'node:tls';
import { findFault, type Service } from '@roundcall/core';
import {
  connectTcp,
  malformed,
  Tether,
  tlsOptions,
  tolerantCiphers,
  UpgradeError,
  wrapInTls,
  type Gate,
  type TlsMode,
} from '@roundcall/network';
import { KerberosRefusal } from '@roundcall/network/kerberos';
import {
  brokenOff,
  loginFailure,
  queryFailure,
  wireBytesFor,
  type DatabaseOptions,
  type Session,
} from '../families/databases/database-type.js';
import { LoginRefused, type Mechanism } from '../families/windows/mechanisms.js';
import { harden, watchTls } from './tedious-guards.js';
import { logInWith } from './windows-login.js';

export const product = 'SQL Server';
const replyPacket = 4;
// The second is all that a client hears of why Windows refused it.
const errors = { loginFailed: 18456, untrusted: 18452 };

interface ServerMessage {
  number: number;
  message: string;
}

/** The server took the connection, but TDS 7 did not get as far as a login. */
class NoGreeting extends Error {
  constructor(readonly failure: unknown) {
    super('The server does not take TDS 7.');
  }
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

let upToTls12: SecureContext | undefined;

/** TDS 8 has TLS from the first byte. */
async function connectStrictly(service: Service<DatabaseOptions>, onlyOld: boolean = false): Promise<Socket> {
  const { host, options, signal } = service;
  const settings = { ...tlsOptions(host, options), ALPNProtocols: ['tds/8.0'] };
  if (onlyOld)
    settings.secureContext = upToTls12 ??= createSecureContext({ ...tolerantCiphers, maxVersion: 'TLSv1.2' });
  const secure = wrapInTls(await connectTcp(service), signal, settings);
  await once(secure, 'secureConnect', { signal });
  return secure;
}

async function logIn(
  service: Service<DatabaseOptions>,
  socket: Socket,
  tls: TlsMode | 'strict',
  mechanism?: Mechanism,
): Promise<Session> {
  const { options, host, port, username = '', password = '', timeoutMs, signal } = service;
  const tedious = await import('tedious');
  const tether = new Tether(socket, service, 'TDS', tdsGate());
  let connections = 0;
  const connection = new tedious.Connection({
    server: host,
    authentication: mechanism
      ? { type: 'ntlm', options: { domain: '', userName: '', password: '' } }
      : { type: 'default', options: { userName: username, password } },
    options: {
      port,
      database: options.database,
      async connector() {
        if (connections++ === 0) return tether.stream as Socket;
        throw new Error('The server redirects its clients, and the check does not follow');
      },
      encrypt: tls === 'strict' ? tls : tls !== false,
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
  let greeted = false;
  harden(connection, () => tether.fail(malformed('TDS')));
  watchTls(connection, { tls, wire: socket, signal }, () => (greeted = true));
  if (mechanism) logInWith(connection, mechanism, socket);
  let said: ServerMessage | undefined;
  connection.on('errorMessage', (message) => (said ??= message)).on('error', () => {});

  const connected = new Promise<void>((resolve, reject) =>
    connection.connect((error) => (error ? reject(error) : resolve())),
  );
  const explain = (error: Error): Error => {
    if ([UpgradeError, LoginRefused, KerberosRefusal].some((kind) => error instanceof kind)) return error;
    if (!said) return brokenOff(product, error);
    if (mechanism && said.number === errors.untrusted) return new LoginRefused();
    if (mechanism && said.number === errors.loginFailed) return new LoginRefused(undefined, true);
    return loginFailure(product, username, said, said.number === errors.loginFailed);
  };
  await tether.wait(connected, explain).catch((error: unknown) => {
    socket.destroy();
    throw tls && tls !== 'strict' && (!greeted || error instanceof UpgradeError)
      ? new NoGreeting(error)
      : error;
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

/** Logs in with a mechanism of Windows, or else as a SQL Server user. */
export async function openSession(
  service: Service<DatabaseOptions>,
  tls: TlsMode,
  mechanism?: Mechanism,
): Promise<Session> {
  try {
    return await logIn(service, await connectTcp(service), tls, mechanism);
  } catch (error) {
    if (!(error instanceof NoGreeting)) throw error;
    // A server that forces strict encryption just hangs up, and one with only TLS 1.3 has no other way to use it.
    // Its drivers agree on the channel binding only up to TLS 1.2, so a Windows login tries that first.
    const connecting = mechanism
      ? connectStrictly(service, true).catch(() => connectStrictly(service))
      : connectStrictly(service);
    const secure = await connecting.catch((cause: Error & { code?: string }) => {
      if (findFault(cause)) throw cause;
      if (!service.options.verifyTls || !/CERT|SIGNATURE/.test(cause.code ?? '')) throw error.failure;
      throw new Error(`The TLS handshake with ${product} failed: ${cause.message}.`);
    });
    return logIn(service, secure, 'strict', mechanism);
  }
}
