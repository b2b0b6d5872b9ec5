import { constants } from 'node:crypto';
import { isIP, type Socket } from 'node:net';
import * as tls from 'node:tls';
import { onAbort, type Target } from './target.js';
import { capWire } from './wire-cap.js';

export interface TlsSettings {
  verifyTls?: boolean;
  /** The name to ask for and to verify, when it is not the target's host. */
  servername?: string;
  /** The connection fails once it has received this much. */
  maxWireBytes?: number;
}

/** Competition images are old, so every version and cipher that OpenSSL still has is on offer. */
export const tolerantCiphers = {
  minVersion: 'TLSv1',
  ciphers: 'ALL:!aNULL:@SECLEVEL=0',
  secureOptions: constants.SSL_OP_LEGACY_SERVER_CONNECT,
} as const;

let secureContext: tls.SecureContext | undefined;

/** Options for `tls.connect`, for a client library that starts TLS by itself. */
export function tlsOptions(
  host: string,
  { verifyTls = false, servername = host }: TlsSettings = {},
): tls.ConnectionOptions {
  // Building a context costs more than the handshake.
  secureContext ??= tls.createSecureContext(tolerantCiphers);
  return {
    secureContext,
    host: servername,
    servername: isIP(servername) ? undefined : servername,
    rejectUnauthorized: verifyTls,
    minDHSize: 512,
  };
}

function handshakeFailure(
  { host, port }: Target,
  error: Error & { code?: string; reason?: string; syscall?: string },
): Error {
  if (error.syscall) return error;
  const reason = /WRONG_VERSION_NUMBER|PACKET_LENGTH_TOO_LONG/.test(error.code ?? '')
    ? 'the server does not speak TLS there'
    : error.code === 'ECONNRESET'
      ? 'the server closed the connection'
      : (error.reason ?? error.message);
  return new Error(`The TLS handshake with ${host} on port ${port} failed: ${reason}.`, { cause: error });
}

/** Starts TLS on an open connection. Release any Reader on it first. */
export function startTls(socket: Socket, target: Target, settings: TlsSettings = {}): Promise<tls.TLSSocket> {
  return new Promise((resolve, reject) => {
    if (socket.destroyed)
      throw socket.errored ?? new Error('The server closed the connection before TLS began.');
    const secure = tls.connect({ ...tlsOptions(target.host, settings), socket }, () => resolve(secure));
    if (settings.maxWireBytes) capWire(secure, settings.maxWireBytes);
    secure.on('error', (error: Error) => reject(handshakeFailure(target, error)));
    onAbort(target.signal, () => {
      secure.destroy();
      reject(target.signal.reason);
    });
  });
}
