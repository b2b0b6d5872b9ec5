import type { Socket } from 'node:net';
import { malformed } from '../bytes/cursor.js';
import { join, u32be } from '../bytes/fields.js';
import { Reader } from '../bytes/reader.js';
import { connectTcp } from '../sockets/connect.js';
import { onAbort, type Target } from '../sockets/target.js';
import { askUdp } from '../sockets/udp.js';
import { messageType, protocol } from './der.js';
import { errorMessage, KerberosRefusal } from './refusal.js';

export const kerberosPort = 88;
// Windows allows a ticket 48,000 bytes.
const maxReplyBytes = 56_000;
const headStartMs = 1000;

async function askTcp(socket: Socket, request: Buffer): Promise<Buffer> {
  try {
    const reader = new Reader(socket, maxReplyBytes + 4);
    socket.write(join(u32be(request.length), request));
    const length = (await reader.bytes(4)).readUInt32BE();
    if (length > maxReplyBytes) throw malformed(protocol);
    return await reader.bytes(length);
  } finally {
    socket.destroy();
  }
}

/** One key distribution centre. Whatever it says, no other is asked. */
export class Kdc {
  private transport: 'tcp' | 'udp' | undefined;

  constructor(private readonly target: Target) {}

  /** Throws a KerberosRefusal if the answer is an error. */
  async ask(request: Buffer): Promise<Buffer> {
    const reply = await (this.transport === 'tcp'
      ? askTcp(await connectTcp(this.target), request)
      : this.transport === 'udp'
        ? this.askUdp(request)
        : this.askEitherWay(request));
    if (messageType(reply) === errorMessage) throw KerberosRefusal.from(reply);
    return reply;
  }

  private askUdp(request: Buffer): Promise<Buffer> {
    return askUdp(this.target, request, (reply) => (reply.length <= maxReplyBytes ? reply : undefined));
  }

  /** TCP as on Windows, or UDP as with kinit where that is closed. A first request holds no password, so it may go twice. */
  private askEitherWay(request: Buffer): Promise<Buffer> {
    return new Promise((resolve, reject) => {
      let overUdp: Promise<void> | undefined;
      const tryUdp = (): Promise<void> =>
        (overUdp ??= this.askUdp(request).then((reply) => {
          this.transport ??= 'udp';
          resolve(reply);
        }));
      const timer = setTimeout(() => void tryUdp().catch(() => {}), headStartMs);
      onAbort(this.target.signal, () => clearTimeout(timer));
      connectTcp(this.target).then(
        (socket) => {
          clearTimeout(timer);
          this.transport = 'tcp';
          askTcp(socket, request).then(resolve, reject);
        },
        (error: unknown) => {
          // A refusal is not left waiting on a silent UDP port.
          setTimeout(reject, headStartMs, error).unref();
          tryUdp().catch(() => reject(error));
        },
      );
    });
  }
}
