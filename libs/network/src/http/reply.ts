import type { Transform } from 'node:stream';
import * as zlib from 'node:zlib';
import { onAbort } from '../sockets/target.js';
import { Output } from '../matching/output.js';
import type { Expectation } from '../matching/options.js';
import { deflateStart } from './deflate-start.js';
import { headerValues, type RawHeaders, type ReplySink } from './exchange.js';

export interface Reading extends Expectation {
  /** Keeps the body, for `output.bytes`. */
  keep?: boolean;
  /** Texts to look out for, for `output.saw`. */
  watch?: readonly string[];
  /** Whether a reply's body can be left unread. */
  skips?(status: number, headers: RawHeaders): boolean;
}

const sparePieces = 16_384;
const maxWrapperBytes = 4096;
// A Brotli stream can claim 16 MiB of memory, so they are unpacked one at a time, once they have arrived.
let brotliTurn: Promise<unknown> = Promise.resolve();

/** One reply: its head, and its body unpacked into an Output. */
export class Reply implements ReplySink {
  status: number = 0;
  headers: RawHeaders = [];
  output!: Output;
  private encoding: string | undefined;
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
    const type = reading.contains || reading.matches ? headerValues(headers, 'content-type')[0] : undefined;
    this.output = new Output(reading, {
      charset: type && /charset="?([\w-]+)/i.exec(type)?.[1],
      keep: reading.keep,
      watch: reading.watch,
      signal: this.signal,
    });
    const encoding = headerValues(headers, 'content-encoding')[0];
    this.encoding = encoding && /gzip|deflate|\bbr\b/.exec(encoding.toLowerCase())?.[0];
    if (this.encoding)
      this.packed = new Output(
        { maxBytes: this.output.maxBytes + 65_536 },
        { keep: this.encoding === 'br', signal: this.signal },
      );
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
    else if (this.encoding !== 'br') this.unwrap(chunk);
    return this.packed.write(chunk);
  }

  /** Waits until what has arrived is unpacked. */
  unpacked(): Promise<void> | undefined {
    const { packed } = this;
    if (this.shredded) throw new Error('The server sends its reply in thousands of tiny pieces.');
    if (this.encoding !== 'br' || !packed?.size) {
      this.inflater?.end();
      return this.inflated;
    }
    const turn = brotliTurn.then(() => {
      this.signal.throwIfAborted();
      this.inflate(zlib.createBrotliDecompress({ finishFlush: zlib.constants.BROTLI_OPERATION_FLUSH })).end(
        packed.bytes,
      );
      return this.inflated;
    });
    brotliTurn = turn.catch(() => {});
    return turn;
  }

  private unwrap(chunk: Buffer): void {
    const opening = (this.opening = this.opening ? Buffer.concat([this.opening, chunk]) : chunk);
    const start = deflateStart(opening) ?? (opening.length > maxWrapperBytes ? 0 : undefined);
    if (start === undefined) return;
    this.inflate(zlib.createInflateRaw({ finishFlush: zlib.constants.Z_SYNC_FLUSH })).write(
      opening.subarray(start),
    );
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
        reject(
          new Error(`The server's reply is marked as ${this.encoding}, but cannot be unpacked.`, { cause }),
        );
        stop();
      });
    });
    this.inflated.catch(() => {});
    onAbort(this.signal, () => inflater.destroy());
    return (this.inflater = inflater);
  }
}
