import { isIP, type Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import * as tls from 'node:tls';
import { onAbort, type Target } from './target.js';
import { capTlsCost, CostlyTlsError } from './tls-cost.js';
import { tolerantCiphers } from './tls-offer.js';
import { capWire } from './wire-cap.js';

export interface TlsSettings {
  verifyTls?: boolean;
  /** The name to ask for and to verify, when it is not the target's host. */
  servername?: string;
  /** The protocols to offer by ALPN. */
  protocols?: string[];
  /** The connection fails once it has received this much. */
  maxWireBytes?: number;
}

let secureContext: tls.SecureContext | undefined;

/** Options for `tls.connect`, for a client library that starts TLS by itself. */
export function tlsOptions(
  host: string,
  { verifyTls = false, servername = host, protocols }: TlsSettings = {},
): tls.ConnectionOptions {
  // Building a context costs more than the handshake.
  secureContext ??= tls.createSecureContext(tolerantCiphers);
  return {
    secureContext,
    host: servername,
    servername: isIP(servername) ? undefined : servername,
    rejectUnauthorized: verifyTls,
    ALPNProtocols: protocols,
    minDHSize: 512,
  };
}

function handshakeFailure(
  { host, port }: Target,
  error: Error & { code?: string; reason?: string; syscall?: string },
): Error {
  if (error.syscall || error instanceof CostlyTlsError) return error;
  const reason = /WRONG_VERSION_NUMBER|PACKET_LENGTH_TOO_LONG/.test(error.code ?? '')
    ? 'the server does not speak TLS there'
    : error.code === 'ECONNRESET'
      ? 'the server closed the connection'
      : (error.reason ?? error.message);
  return new Error(`The TLS handshake with ${host} on port ${port} failed: ${reason}.`, { cause: error });
}

/** OpenSSL's messages name its source files. Under TLS 1.3 even a refused handshake comes as one of them. */
function reword(this: tls.TLSSocket, error: Error & { code?: string; reason?: string }): void {
  if (!error.code?.startsWith('ERR_SSL_')) return;
  error.message = `The TLS connection failed: ${error.reason}.`;
  this.destroy(error);
}

/**
 * Once the wire is closed, Node frees OpenSSL's state as soon as the TLS socket is destroyed.
 * A check can end inside the handshake's callback, and OpenSSL would then return into freed memory.
 */
function freeOutsideOpenSsl(secure: tls.TLSSocket, wire: Duplex): void {
  const destroy = secure._destroy.bind(secure);
  secure._destroy = (error, done) => {
    if (!wire.destroyed) return destroy(error, done);
    // Node does this first too. It would take a record that is still to be decrypted for an error's number.
    const { _handle: handle } = secure as unknown as { _handle: { onread(): void } | null };
    if (handle) handle.onread = () => undefined;
    setImmediate(destroy, error, done);
  };
}

/** `tls.connect` on an open stream, with its cost capped. It is destroyed when the signal aborts. */
export function wrapInTls(
  socket: Duplex,
  signal: AbortSignal,
  options: tls.ConnectionOptions,
): tls.TLSSocket {
  const secure = tls.connect({ ...options, socket }).on('error', reword);
  freeOutsideOpenSsl(secure, socket);
  capTlsCost(secure, socket, signal);
  onAbort(signal, () => secure.destroy());
  return secure;
}

/** Starts TLS on an open connection. Release any Reader on it first. */
export function startTls(socket: Socket, target: Target, settings: TlsSettings = {}): Promise<tls.TLSSocket> {
  return new Promise((resolve, reject) => {
    if (socket.destroyed)
      throw socket.errored ?? new Error('The server closed the connection before TLS began.');
    const secure = wrapInTls(socket, target.signal, tlsOptions(target.host, settings));
    const fail = (error: Error): void => reject(handshakeFailure(target, error));
    secure.on('error', fail);
    // The cap hears of the handshake after this does, and may yet refuse it.
    secure.once('secureConnect', () =>
      queueMicrotask(() => secure.destroyed || resolve(secure.off('error', fail))),
    );
    if (settings.maxWireBytes) capWire(secure, settings.maxWireBytes);
    onAbort(target.signal, () => reject(target.signal.reason));
  });
}
