import type { Duplex } from 'node:stream';
import { decodeText } from '../text/text.js';
import { TooMuchDataError } from '../sockets/wire-cap.js';

const nothing: Buffer = Buffer.alloc(0);

/** Reads lines and counted bytes from a server, one call at a time, and never more than `maxBytes` in all. */
export class Reader {
  private unread: Buffer = nothing;
  private received: number = 0;
  private wake: (() => void) | undefined;
  private readonly notify = (): void => this.wake?.();

  constructor(
    private readonly socket: Duplex,
    private readonly maxBytes: number = 256 * 1024,
  ) {
    for (const event of ['readable', 'end', 'close']) socket.on(event, this.notify);
  }

  /** Whatever comes next, up to `most` bytes, or undefined once the server has closed the connection. */
  async chunk(most: number = Infinity): Promise<Buffer | undefined> {
    if (this.unread.length > 0) return this.take(most);
    for (;;) {
      if (this.received >= this.maxBytes) throw new TooMuchDataError(this.maxBytes);
      const chunk = this.socket.read() as Buffer | null;
      if (chunk) {
        this.received += chunk.length;
        this.unread = chunk;
        return this.take(most);
      }
      if (this.socket.errored) throw this.socket.errored;
      if (this.socket.readableEnded || this.socket.destroyed) return undefined;
      await new Promise<void>((resolve) => (this.wake = resolve));
    }
  }

  /** Exactly `count` bytes. A count past the limit fails at once. */
  async bytes(count: number): Promise<Buffer> {
    if (!(count >= 0 && count <= this.maxBytes))
      throw new Error(`The server announced ${count} bytes, and the limit is ${this.maxBytes}.`);
    const parts: Buffer[] = [];
    for (let missing = count; missing > 0;) {
      await this.fill();
      const part = this.take(missing);
      parts.push(part);
      missing -= part.length;
    }
    return Buffer.concat(parts);
  }

  /** The next line without its LF or CRLF, read as UTF-8 or else as Latin-1. */
  async line(maxLength: number = 16 * 1024, encoding?: 'latin1'): Promise<string> {
    const parts: Buffer[] = [];
    for (let length = 0; ;) {
      await this.fill();
      const end = this.unread.indexOf(10);
      const part = this.take(end < 0 ? this.unread.length : end + 1);
      parts.push(part);
      length += part.length;
      if (length > maxLength) throw new Error(`The server sent a line of more than ${maxLength} bytes.`);
      if (end < 0) continue;
      const line = Buffer.concat(parts);
      return (encoding ? line.toString(encoding) : decodeText(line)).replace(/\r?\n$/, '');
    }
  }

  /** Stops reading, as before STARTTLS, and returns the bytes that were received but not asked for. */
  release(): Buffer {
    for (const event of ['readable', 'end', 'close']) this.socket.off(event, this.notify);
    return this.take(this.unread.length);
  }

  private async fill(): Promise<void> {
    const chunk = await this.chunk();
    if (!chunk) throw new Error('The server closed the connection before it finished answering.');
    this.unread = chunk;
  }

  private take(count: number): Buffer {
    const taken = this.unread.subarray(0, count);
    this.unread = this.unread.subarray(count);
    return taken;
  }
}
