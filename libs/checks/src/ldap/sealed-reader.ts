import type { Duplex } from 'node:stream';
import { Reader, TooMuchDataError } from '@roundcall/network';
import type { SecurityContext } from '../families/windows/mechanisms.js';

/** Reads through SASL's security layer (RFC 4422), whose frames need not end where messages do. */
export class SealedReader extends Reader {
  private opened: Buffer = Buffer.alloc(0);
  private frames: number = 0;

  constructor(
    socket: Duplex,
    private readonly limit: number,
    private readonly context: SecurityContext,
  ) {
    super(socket, limit);
  }

  override async bytes(count: number): Promise<Buffer> {
    const parts = [this.opened];
    for (let length = this.opened.length; length < count;) {
      // A frame costs the same few ciphers however short it is.
      if (++this.frames > this.limit / 512) throw new TooMuchDataError(this.limit);
      const frame = this.context.unseal(await super.bytes((await super.bytes(4)).readUInt32BE()));
      parts.push(frame);
      length += frame.length;
    }
    const whole = parts.length > 1 ? Buffer.concat(parts) : this.opened;
    this.opened = whole.subarray(count);
    return whole.subarray(0, count);
  }
}
