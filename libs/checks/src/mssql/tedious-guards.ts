import type { Duplex, Readable } from 'node:stream';
import type { TLSSocket } from 'node:tls';
import type { Connection } from 'tedious';
import { capTlsCost, malformed, noTls, UpgradeError, type TlsMode } from '@roundcall/network';

let dropsWarnings = false;

/** The library prints a line for each setting that it does not know, so a server could flood the worker's log. */
function dropWarnings(): void {
  if (dropsWarnings) return;
  dropsWarnings = true;
  const print = console.error;
  console.error = (...values: unknown[]): void => {
    if (!(typeof values[0] === 'string' && values[0].startsWith('Tedious > '))) print(...values);
  };
}

/** The library leaves a parser's errors unhandled, and loops for ever on a tiny packet size. */
export function harden(connection: Connection, fail: () => void): void {
  dropWarnings();
  const createParser = connection.createTokenStreamParser.bind(connection);
  connection.createTokenStreamParser = (message, handler) => {
    const created = createParser(message, handler);
    const packets: Readable = connection.messageIo['incomingMessageStream'];
    if (!packets.listeners('error').includes(fail)) packets.on('error', fail);
    const tokens: Readable = created.parser;
    const emit = tokens.emit.bind(tokens);
    tokens.emit = (event: string, ...values: unknown[]): boolean => {
      try {
        const token = event === 'data' ? (values[0] as { type?: string; newValue?: number }) : {};
        const size = token.type === 'PACKET_SIZE' ? Number(token.newValue) : 512;
        if (!(size >= 512 && size <= 32_767)) throw malformed('TDS');
        if (!connection.socket?.destroyed) return emit(event, ...values);
        tokens.destroy();
        return true;
      } catch {
        tokens.destroy();
        fail();
        return true;
      }
    };
    return created;
  };
}

/**
 * Left alone, the library sends the password in the clear to a server that has no TLS.
 * `wire` is the connection beneath it, and `onGreeted` hears that the server speaks TDS there.
 */
export function watchTls(
  connection: Connection,
  { tls, wire, signal }: { tls: TlsMode | 'strict'; wire: Duplex; signal: AbortSignal },
  onGreeted: () => void,
): void {
  // Strict TLS has begun already, on the check's own terms.
  connection.wrapWithTls = async (socket) => socket as TLSSocket;
  const negotiate = connection.performTlsNegotiation.bind(connection);
  connection.performTlsNegotiation = async (prelogin, abort) => {
    onGreeted();
    const handshake = negotiate(prelogin, abort);
    const secure = connection.messageIo.securePair?.cleartext;
    if (secure) capTlsCost(secure, wire, signal);
    await handshake.catch(({ message, cause }: Error & { cause?: { reason?: string } }) => {
      throw new UpgradeError(
        undefined,
        `The TLS handshake with SQL Server failed: ${cause?.reason ?? message}.`,
      );
    });
    if ((tls === true || tls === 'starttls') && !connection.messageIo.tlsNegotiationComplete)
      throw new UpgradeError(noTls('SQL Server'));
  };
}
