import type { Transform } from 'node:stream';
import { onAbort } from '../sockets/target.js';
import { Output } from '../matching/output.js';
import type { Expectation } from '../matching/options.js';
import { charsetIn } from '../text/charset.js';
import { createInflater, encodingsOf, unpackWhole, type Encoding } from './content-encoding.js';
import { deflateStart } from './deflate-start.js';
import { headerValues, type RawHeaders, type ReplySink } from './exchange.js';

export interface Reading extends Expectation {
  /** Keeps the body, for `output.bytes`. */
  keep?: boolean;
  /** Whether a reply's body can be left unread. */
  skips?(status: number, headers: RawHeaders): boolean;
}

const sparePieces = 16_384;
const maxWrapperBytes = 4096;

/** One reply: its head, and its body unpacked into an Output. */
export class Reply implements ReplySink {
  status: number = 0;
  headers: RawHeaders = [];
  output!: Output;
  /** It is HTML or XML, or does not say what it is. */
  markup: boolean = false;
  private encodings: Encoding[] = [];
  /** One layer of gzip or deflate is unpacked as it arrives. */
  private streams: boolean = false;
  private packed: Output | undefined;
  private opening: Buffer | undefined;
  private inflater: Transform | undefined;
  private inflated: Promise<void> | undefined;
  private enough: boolean = false;
  private pieces: number = 0;
  private shredded: boolean = false;

  constructor(
    private readonly reading: Reading,
    private readonly signal: AbortSignal,
    /** Called when unpacking finds that the rest of the body is not needed. */
    private readonly hangUp: () => void,
  ) {}

  /** The verdict no longer depends on the connection. */
  get decided(): boolean {
    return this.enough;
  }

  head(status: number, headers: RawHeaders): boolean {
    const { reading } = this;
    this.status = status;
    this.headers = headers;
    const reads = reading.contains ?? reading.matches ?? reading.keep;
    const type = reads ? (headerValues(headers, 'content-type').at(-1) ?? 'html') : '';
    const markup = (this.markup = /html|xml/i.test(type));
    this.output = new Output(reading, {
      charset: charsetIn(type),
      markup,
      keep: reading.keep,
      signal: this.signal,
    });
    const encodings = (this.encodings = encodingsOf(headers));
    if (encodings.length > 0) {
      this.streams = /^(gzip|deflate)$/.test(encodings.join());
      this.packed = new Output(
        { maxBytes: this.output.maxBytes + 65_536 },
        { keep: !this.streams, signal: this.signal },
      );
    }
    return (this.enough = reading.skips?.(status, headers) ?? false);
  }

  data(chunk: Buffer): boolean {
    if (this.enough) return true;
    // Each piece costs time whatever its size, and more when it must be unpacked.
    this.pieces += this.packed ? 4 : 1;
    if (this.pieces > sparePieces + this.output.maxBytes / 64) {
      this.shredded = true;
      return (this.enough = true);
    }
    if (!this.packed) return (this.enough = this.output.write(chunk));
    if (this.inflater) this.inflater.write(chunk);
    else if (this.streams) this.unwrap(chunk);
    return this.packed.write(chunk);
  }

  /** Waits until what has arrived is unpacked. */
  unpacked(): Promise<void> | undefined {
    const { packed } = this;
    if (this.shredded) throw new Error('The server sends its reply in thousands of tiny pieces.');
    if (this.streams || !packed?.size) {
      this.inflater?.end();
      return this.inflated;
    }
    return unpackWhole(this.encodings, () => packed.bytes, packed.maxBytes, this.signal).then(
      (bytes) => void (this.enough = this.output.write(bytes)),
      (error: unknown) => Promise.reject(this.signal.aborted ? error : this.cannotUnpack(error)),
    );
  }

  private unwrap(chunk: Buffer): void {
    const opening = (this.opening = this.opening ? Buffer.concat([this.opening, chunk]) : chunk);
    const start = deflateStart(opening) ?? (opening.length > maxWrapperBytes ? 0 : undefined);
    if (start === undefined) return;
    this.inflate(createInflater()).write(opening.subarray(start));
  }

  private cannotUnpack(cause: unknown): Error {
    const names = this.encodings.toReversed().join(', ');
    return new Error(`The server's reply is marked as ${names}, but cannot be unpacked.`, { cause });
  }

  private inflate(inflater: Transform): Transform {
    const stop = (): void => {
      this.enough = true;
      inflater.destroy();
      this.hangUp();
    };
    this.inflated = new Promise((resolve, reject) => {
      inflater.on('data', (chunk: Buffer) => !this.enough && this.output.write(chunk) && stop());
      inflater.on('close', resolve).on('error', (cause) => {
        reject(this.cannotUnpack(cause));
        stop();
      });
    });
    this.inflated.catch(() => {});
    onAbort(this.signal, () => inflater.destroy());
    return (this.inflater = inflater);
  }
}
