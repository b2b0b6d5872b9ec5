import { isUtf8 } from 'node:buffer';
import { createHash, type Hash } from 'node:crypto';
import { defaultMaxBytes, type Expectation } from './options.js';
import { compilePattern } from '../text/pattern.js';
import { Spool } from './spool.js';

const nothing: Buffer = Buffer.alloc(0);

/** Looks for text, in UTF-8 or Latin-1, in a stream of which it keeps only the last few bytes. */
class Finder {
  found: boolean = false;
  private readonly spellings: Buffer[];
  private readonly overlap: number;
  private tail: Buffer = nothing;

  constructor(text: string) {
    const utf8 = Buffer.from(text);
    this.spellings = [utf8];
    this.overlap = utf8.length - 1;
    if (utf8.length > text.length && !/[\u0100-\uffff]/.test(text))
      this.spellings.push(Buffer.from(text, 'latin1'));
  }

  write(chunk: Buffer): void {
    if (this.found) return;
    const { overlap, tail } = this;
    const seam = tail.length > 0 ? Buffer.concat([tail, chunk.subarray(0, overlap)]) : nothing;
    this.found = this.spellings.some((spelling) => chunk.includes(spelling) || seam.includes(spelling));
    if (this.found) return;
    const last = chunk.length < overlap && tail.length > 0 ? seam : chunk;
    this.tail = Buffer.from(last.subarray(Math.max(0, last.length - overlap)));
  }
}

function decoderFor(charset: string | undefined): InstanceType<typeof TextDecoder> | undefined {
  if (!charset || /^utf-?8$/i.test(charset)) return undefined;
  try {
    return new TextDecoder(charset);
  } catch {
    return undefined;
  }
}

export interface OutputSettings {
  /** The encoding that the server declared, which is tried as well as UTF-8 and Latin-1. */
  charset?: string;
  /** Keeps the output, for `bytes`. */
  keep?: boolean;
  /** Texts to look out for, for `saw`. */
  watch?: readonly string[];
  /** The check's signal. With it, a long output that must be kept stays out of memory. */
  signal?: AbortSignal;
}

/** Judges output as it arrives. It holds on to the bytes only for `matches`, or when asked to keep them. */
export class Output {
  /** There was more than `maxBytes`. */
  cut: boolean = false;
  size: number = 0;
  readonly maxBytes: number;
  private readonly finder: Finder | undefined;
  private readonly decodedFinder: Finder | undefined;
  private readonly decoder: InstanceType<typeof TextDecoder> | undefined;
  private readonly hash: Hash | undefined;
  private readonly watched: Map<string, Finder> | undefined;
  private readonly kept: Spool | undefined;

  constructor(
    private readonly expected: Expectation,
    private readonly settings: OutputSettings = {},
  ) {
    const { charset, keep, watch, signal } = settings;
    if (watch) this.watched = new Map(watch.map((text) => [text, new Finder(text)]));
    this.maxBytes = expected.maxBytes ?? defaultMaxBytes;
    this.decoder = decoderFor(charset);
    if (expected.contains) this.finder = new Finder(expected.contains);
    if (expected.contains && this.decoder) this.decodedFinder = new Finder(expected.contains);
    if (expected.sha256) this.hash = createHash('sha256');
    if (expected.matches || keep) this.kept = new Spool(signal);
  }

  /** Returns true when there is no need to read on: the limit is passed, or the verdict is a sure pass. */
  write(data: Buffer | string): boolean {
    let chunk = typeof data === 'string' ? Buffer.from(data) : data;
    if (chunk.length > this.maxBytes - this.size) {
      this.cut = true;
      chunk = chunk.subarray(0, this.maxBytes - this.size);
    }
    this.finder?.write(chunk);
    if (this.decoder && !this.found)
      this.decodedFinder?.write(Buffer.from(this.decoder.decode(chunk, { stream: true })));
    this.watched?.forEach((finder) => finder.write(chunk));
    this.hash?.update(chunk);
    this.kept?.append(chunk);
    this.size += chunk.length;
    return this.cut || (this.found && !this.hash && !this.kept && !this.watched);
  }

  /** Whether one of the texts to `watch` for has come. */
  saw(text: string): boolean {
    return this.watched?.get(text)?.found ?? false;
  }

  /** The output so far, if it is kept. */
  get bytes(): Buffer {
    return this.kept?.read() ?? nothing;
  }

  /** Why the output so far fails, worded to follow its subject: `does not contain "Welcome"`. */
  mismatch(): string | undefined {
    const { contains, matches, sha256 } = this.expected;
    const within = this.cut ? ` in its first ${this.maxBytes} bytes` : '';
    if (contains && !this.found) return `does not contain "${contains}"${within}`;
    if (matches && !this.matches(matches)) return `does not match /${matches}/${within}`;
    if (sha256 && this.cut) return `is longer than ${this.maxBytes} bytes, so it is not the expected content`;
    if (sha256 && this.hash?.copy().digest('hex') !== sha256.toLowerCase())
      return 'has changed: its SHA-256 digest is not the expected one';
    return undefined;
  }

  /** Judges a kept output against other expectations. */
  mismatchWith(expected: Expectation): string | undefined {
    const other = new Output(expected, this.settings);
    other.write(this.bytes);
    other.cut = this.cut;
    return other.mismatch();
  }

  private get found(): boolean {
    return Boolean(this.finder?.found || this.decodedFinder?.found);
  }

  private matches(source: string): boolean {
    const pattern = compilePattern(source);
    const { bytes, decoder } = this;
    if (pattern.test(bytes.toString())) return true;
    if (decoder) return pattern.test(new TextDecoder(decoder.encoding).decode(bytes));
    return !isUtf8(bytes) && pattern.test(bytes.toString('latin1'));
  }
}

/** Why a whole output fails, or undefined if it passes. See `Output.mismatch`. */
export function mismatch(expected: Expectation, data: Buffer | string): string | undefined {
  const output = new Output(expected);
  output.write(data);
  return output.mismatch();
}
