import { isUtf8 } from 'node:buffer';
import { createHash, type Hash } from 'node:crypto';
import { defaultMaxBytes, type Expectation } from './options.js';
import { declaredEncoding, decodeDeclared, type TextHints } from '../text/charset.js';
import { entities, headBytes } from '../text/html.js';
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

export interface OutputSettings extends TextHints {
  /** Keeps the output, for `bytes` and `text`. */
  keep?: boolean;
  /** The check's signal. With it, a long output that must be kept stays out of memory. */
  signal?: AbortSignal;
}

/** Whether these bytes could spell the text in a way that only decoding would show. */
function mayHide(text: string, [first = 0]: Buffer, { charset = '', markup }: TextHints): boolean {
  if (first >= 0xfe || /16|^u(cs|nicode)/i.test(charset)) return true;
  return (markup ? /[^\w ,.-]/ : /[^\0-\x7f]/).test(text);
}

/** Judges output as it arrives. It holds on to the bytes only if it must decode them, or is asked to keep them. */
export class Output {
  /** There was more than `maxBytes`. */
  cut: boolean = false;
  size: number = 0;
  /** The first bytes of markup in which `contains` has not been found. */
  start: Buffer = nothing;
  readonly maxBytes: number;
  private readonly finder: Finder | undefined;
  private readonly hash: Hash | undefined;
  private readonly needsAll: boolean;
  private kept: Spool | undefined;
  private verdict: { size: number; cut: boolean; mismatch: string | undefined } | undefined;

  constructor(
    private readonly expected: Expectation,
    private readonly settings: OutputSettings = {},
  ) {
    this.maxBytes = expected.maxBytes ?? defaultMaxBytes;
    if (expected.contains) this.finder = new Finder(expected.contains);
    if (expected.sha256) this.hash = createHash('sha256');
    if (expected.matches || settings.keep) this.kept = new Spool(settings.signal);
    this.needsAll = Boolean(this.hash ?? this.kept);
  }

  /** Returns true when there is no need to read on: the limit is passed, or the verdict is a sure pass. */
  write(data: Buffer | string): boolean {
    const { finder, settings, expected } = this;
    let chunk = typeof data === 'string' ? Buffer.from(data) : data;
    if (chunk.length > this.maxBytes - this.size) {
      this.cut = true;
      chunk = chunk.subarray(0, this.maxBytes - this.size);
    }
    finder?.write(chunk);
    const passed = Boolean(finder?.found) && !this.needsAll;
    if (!passed && this.size === 0 && expected.contains && mayHide(expected.contains, chunk, settings))
      this.kept ??= new Spool(settings.signal);
    if (!passed && settings.markup && this.size < headBytes && (finder ?? this.needsAll))
      this.start = Buffer.concat([this.start, chunk.subarray(0, headBytes - this.size)]);
    this.hash?.update(chunk);
    this.kept?.append(chunk);
    this.size += chunk.length;
    return this.cut || passed;
  }

  /** The output so far, if it is kept. */
  get bytes(): Buffer {
    return this.kept?.read() ?? nothing;
  }

  /** The same, decoded as a browser would. */
  get text(): string {
    return decodeDeclared(this.bytes, this.settings);
  }

  /** The encoding that a kept output declares. */
  get encoding(): string | undefined {
    return declaredEncoding(this.bytes, this.settings);
  }

  /** Why the output so far fails, worded to follow its subject: `does not contain "Welcome"`. */
  mismatch(): string | undefined {
    const { size, cut, verdict } = this;
    if (verdict?.size === size && verdict.cut === cut) return verdict.mismatch;
    return (this.verdict = { size, cut, mismatch: this.judge() }).mismatch;
  }

  /** Judges a kept output against other expectations. */
  mismatchWith(expected: Expectation): string | undefined {
    const other = new Output(expected, this.settings);
    other.write(this.bytes);
    other.cut = this.cut;
    return other.mismatch();
  }

  private judge(): string | undefined {
    const { contains, matches, sha256 } = this.expected;
    const within = this.cut ? ` in its first ${this.maxBytes} bytes` : '';
    if (contains && !this.finder?.found && !this.someReading((text) => text.includes(contains)))
      return `does not contain "${contains}"${within}`;
    if (matches && !this.someReading((text) => compilePattern(matches).test(text)))
      return `does not match /${matches}/${within}`;
    if (sha256 && this.cut) return `is longer than ${this.maxBytes} bytes, so it is not the expected content`;
    if (sha256 && this.hash?.copy().digest('hex') !== sha256.toLowerCase())
      return 'has changed: its SHA-256 digest is not the expected one';
    return undefined;
  }

  /** Tries the kept bytes as UTF-8, as declared, with character references resolved, and as Latin-1. */
  private someReading(passes: (text: string) => boolean): boolean {
    if (!this.kept) return false;
    const { bytes, settings } = this;
    const tried: string[] = [];
    const attempt = (text: string): boolean => !tried.includes(text) && tried.push(text) > 0 && passes(text);
    if (attempt(bytes.toString())) return true;
    const declared = decodeDeclared(bytes, settings);
    if (attempt(declared)) return true;
    if (settings.markup && declared.includes('&') && attempt(entities().decodeHTML(declared))) return true;
    return !isUtf8(bytes) && attempt(bytes.toString('latin1'));
  }
}

/** Why a whole output fails, or undefined if it passes. See `Output.mismatch`. */
export function mismatch(expected: Expectation, data: Buffer | string): string | undefined {
  const output = new Output(expected);
  output.write(data);
  return output.mismatch();
}
