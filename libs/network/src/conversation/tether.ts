import type { Socket } from 'node:net';
import { Duplex } from 'node:stream';
import { onAbort, type Target } from '../sockets/target.js';
import { Reader } from '../bytes/reader.js';
import { startTls, type TlsSettings } from '../sockets/tls.js';
import { TooMuchDataError } from '../sockets/wire-cap.js';
import { malformed } from '../bytes/cursor.js';
import { UpgradeError } from './tls-choice.js';

/** Reads what the library may see next, or undefined at the end. `room` is how much more is allowed. */
export type Gate = (reader: Reader, room: number) => Promise<Buffer | undefined>;

const loginBytes = 128 * 1024;
const anyBytes: Gate = (reader, room) => reader.chunk(Math.max(1, room));

/**
 * Stands between a socket and a client library that trusts its server. It limits what the library
 * receives, and keeps what the library throws while parsing within the check.
 */
export class Tether {
  /** Give this to the library as its socket. */
  readonly stream: Duplex;
  private allowed: number = loginBytes;
  private passed: number = 0;
  private reader: Reader | undefined;
  private failure: unknown;
  private readonly failed: Promise<never>;
  private reject: (error: unknown) => void = () => {};

  constructor(
    public socket: Socket,
    private readonly target: Target,
    protocol: string,
    private readonly gate: Gate = anyBytes,
  ) {
    this.failed = new Promise((_resolve, reject) => (this.reject = reject));
    this.failed.catch(() => {});
    const stream = new Duplex({
      allowHalfOpen: false,
      read: () => {},
      write: (chunk: Buffer, _encoding, done) => {
        this.socket.write(chunk);
        done();
      },
      final: (done) => void this.socket.end(done),
      destroy: (error, done) => {
        this.socket.destroy();
        done(error);
      },
    });
    const emit = stream.emit.bind(stream);
    stream.emit = (event: string, ...values: unknown[]): boolean => {
      try {
        return emit(event, ...values);
      } catch {
        this.fail(malformed(protocol));
        return true;
      }
    };
    const same = (): Duplex => stream;
    const socketMethods = { setNoDelay: same, setKeepAlive: same, setTimeout: same, ref: same, unref: same };
    this.stream = Object.assign(stream, socketMethods).on('error', () => {});
    socket.setNoDelay(true);
    onAbort(target.signal, () => this.fail(target.signal.reason));
    void this.pump();
  }

  /** Lets this many more bytes through, once the server has earned them by accepting the login. */
  allow(bytes: number): void {
    this.allowed = this.passed + bytes;
  }

  /** Starts TLS beneath the library, which goes on with the same stream. */
  async startTls(settings: TlsSettings): Promise<void> {
    this.reader?.release();
    this.reader = undefined;
    try {
      this.socket = await startTls(this.socket, this.target, settings);
    } catch (error) {
      this.fail(new UpgradeError(error));
      throw this.failure;
    }
    void this.pump();
  }

  /** Waits for the library. A failure of the connection wins over the library's own account of it. */
  async wait<Value>(work: Promise<Value>, explain: (error: never) => Error): Promise<Value> {
    try {
      return await Promise.race([work, this.failed]);
    } catch (error) {
      throw this.failure ?? explain(error as never);
    }
  }

  fail(error: unknown): void {
    this.failure ??= error;
    this.reject(error);
    this.stream.destroy(error as Error);
  }

  private async pump(): Promise<void> {
    const reader = (this.reader = new Reader(this.socket, Infinity));
    try {
      while (reader === this.reader && !this.stream.destroyed) {
        const bytes = await this.gate(reader, this.allowed - this.passed);
        if (!bytes) return void this.stream.push(null);
        this.passed += bytes.length;
        if (this.passed > this.allowed) throw new TooMuchDataError(this.allowed);
        this.stream.push(bytes);
      }
    } catch (error) {
      // A server often hangs up on its last words, so the library gets a turn to read them first.
      if (reader === this.reader) setImmediate(() => this.fail(error));
    }
  }
}
