import type { Socket } from 'node:net';
import { decodeText, oneLine, Reader, TooMuchDataError } from '@roundcall/network';
import { TelnetDecoder } from './telnet-decoder.js';

const loginBytes = 64 * 1024;
const tailBytes = 256;
// A prompt is text after which the server waits, and the same text may just be where a packet ended.
const quietMs = 150;
// It takes longer to be sure of a line that no pattern knows.
const longQuietMs = 1000;

/** What a user sees of a Telnet session. */
export class Terminal {
  /** The end of what has appeared since the last line was typed. */
  private tail: Buffer = Buffer.alloc(0);
  private readonly decoder = new TelnetDecoder();
  private readonly reader: Reader;
  private received: number = 0;
  private allowed: number = loginBytes;
  private pending: Promise<Buffer | undefined> | undefined;

  constructor(private readonly socket: Socket) {
    this.reader = new Reader(socket.setNoDelay(true), Infinity);
  }

  /** Lets the server send this much more. */
  allow(bytes: number): void {
    this.allowed = this.received + bytes;
  }

  get recent(): string {
    return decodeText(this.tail);
  }

  /** The line that the cursor is on. */
  get line(): string {
    return decodeText(this.tail.subarray(this.tail.lastIndexOf(10) + 1));
  }

  type(text: string): void {
    this.tail = Buffer.alloc(0);
    this.socket.write(`${oneLine(text)}${this.decoder.enter}`);
  }

  /**
   * Reads until `isPrompt` holds while the server is quiet, or until `onText` returns true.
   * `mayBePrompt` needs a longer quiet. False if the server hung up first.
   */
  async until(
    isPrompt: () => boolean,
    onText?: (text: Buffer) => boolean,
    mayBePrompt?: () => boolean,
  ): Promise<boolean> {
    for (;;) {
      const next = (this.pending ??= this.reader.chunk(16 * 1024));
      const waitMs = isPrompt() ? quietMs : mayBePrompt?.() ? longQuietMs : undefined;
      if (waitMs && (await staysQuiet(next, waitMs))) return true;
      const chunk = await next;
      this.pending = undefined;
      if (!chunk) return false;
      if ((this.received += chunk.length) > this.allowed) throw new TooMuchDataError(this.allowed);
      const { text, reply } = this.decoder.decode(chunk);
      if (reply.length > 0) this.socket.write(reply);
      this.tail = Buffer.concat([this.tail, text.subarray(-tailBytes)]).subarray(-tailBytes);
      if (onText?.(text)) return true;
    }
  }
}

function staysQuiet(next: Promise<unknown>, waitMs: number): Promise<boolean> {
  return new Promise((resolve) => {
    // On a busy worker the timer may be due before waiting data is read, so that gets its turn first.
    const timer = setTimeout(() => setImmediate(resolve, true), waitMs);
    const spoke = (): void => {
      clearTimeout(timer);
      resolve(false);
    };
    next.then(spoke, spoke);
  });
}
