import type { Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import type { EphemeralKeyInfo, TLSSocket } from 'node:tls';

/** The server uses TLS in a way that is legal, but would take the worker's time from other teams. */
export class CostlyTlsError extends Error {
  override readonly name: string = 'CostlyTlsError';
}

// A server that wants a client certificate or stronger ciphers for one folder renegotiates once.
const maxRenegotiations = 2;
// Counted in handshakes of the worst kind: an 8192-bit group, or the longest chain that OpenSSL reads.
const maxCostPerCheck = 2.5;
const usualHandshakeBytes = 8 * 1024;
const maxChainBytes = 100 * 1024;
const maxIdleBytes = 256 * 1024;
const lookEveryMs = 50;

// On the signal, since one check may make many connections.
const spent = Symbol('TLS cost');

function groupBits(secure: TLSSocket): number {
  // Asking builds an object, which an elliptic curve's handshake can do without.
  if (secure.getCipher().name.startsWith('ECDHE')) return 0;
  const key = secure.getEphemeralKeyInfo() as Partial<EphemeralKeyInfo> | null;
  return key?.type === 'DH' ? (key.size ?? 0) : 0;
}

/**
 * Destroys a TLS connection with a CostlyTlsError once its server has cost the check too much.
 * `wire` is the stream beneath it.
 */
export function capTlsCost(
  secure: TLSSocket,
  wire: Duplex & Partial<Pick<Socket, 'bytesRead'>>,
  signal: AbortSignal & { [spent]?: number },
): void {
  const refuse = (sentence: string): void => void secure.destroy(new CostlyTlsError(sentence));
  const before = wire.bytesRead ?? 0;
  // What TLS took for itself, with room for a server that sends its text in small records.
  const overhead = (): number => (wire.bytesRead ?? 0) - before - 8 * secure.bytesRead;
  let handshakes = 0;
  secure.on('secure', () => {
    if (secure.destroyed) return;
    if (handshakes++ > maxRenegotiations)
      return refuse('The server keeps renegotiating TLS, which costs too much to check. Turn that off.');
    const bits = groupBits(secure);
    const chain = Math.min(1, Math.max(0, overhead() - usualHandshakeBytes) / maxChainBytes);
    const group = (bits / 8192) ** 3;
    signal[spent] = (signal[spent] ?? 0) + group + chain;
    if (signal[spent] <= maxCostPerCheck) return;
    const advice =
      group > chain
        ? `Allow ECDHE, or a DH group of fewer than ${bits} bits`
        : 'Shorten its certificate chain';
    refuse(`The server's TLS handshakes cost too much to check. ${advice}.`);
  });
  // Key updates, tickets and empty records never reach a reader, so no limit on the reply would stop them.
  const timer = setInterval(() => {
    if (overhead() > maxIdleBytes)
      refuse('The server floods the connection with TLS messages that hold no data.');
  }, lookEveryMs).unref();
  secure.on('close', () => clearInterval(timer));
}
