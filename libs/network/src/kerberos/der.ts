import { ber, descend, elements, tags } from '../bytes/ber.js';
import { malformed } from '../bytes/cursor.js';

// The ASN.1 of RFC 4120, where every message is a sequence of numbered fields.

export const protocol = 'Kerberos';
const tag = { bits: 0x03, time: 0x18, text: 0x1b, application: 0x60 };

export function integer(value: number): Buffer {
  const bytes = Buffer.alloc(6);
  bytes.writeIntBE(value, 0, 6);
  let size = 1;
  while (value >= 2 ** (8 * size - 1) || value < -(2 ** (8 * size - 1))) size++;
  return ber(tags.integer, bytes.subarray(-size));
}

export const octets = (bytes: Buffer): Buffer => ber(tags.octets, bytes);
export const text = (value: string): Buffer => ber(tag.text, Buffer.from(value));
export const list = (...items: Buffer[]): Buffer => ber(tags.sequence, ...items);
export const application = (number: number, ...parts: Buffer[]): Buffer =>
  ber(tag.application + number, ...parts);

export function flags(...bits: number[]): Buffer {
  const bytes = Buffer.alloc(5);
  bytes.writeUInt32BE(
    bits.reduce((sum, bit) => sum + 2 ** (31 - bit), 0),
    1,
  );
  return ber(tag.bits, bytes);
}

export function time(ms: number): Buffer {
  return ber(tag.time, Buffer.from(new Date(ms).toISOString().replace(/[-:T]|\.\d+/g, '')));
}

/** A sequence of the fields that have a value. */
export function record(fields: Record<number, Buffer | undefined>): Buffer {
  const present = Object.entries(fields).flatMap(([number, value]) =>
    value ? [ber(tags.field + Number(number), value)] : [],
  );
  return list(...present);
}

/** The number of a message's type, such as 30 for an error. */
export const messageType = (message: Buffer): number => (message[0] ?? 0) - tag.application;

function required(content: Buffer | undefined): Buffer {
  if (!content) throw malformed(protocol);
  return content;
}

/** Reads the fields of a sequence. One that is missing or of another type is the server's fault. */
export class Fields {
  private readonly fields: Map<number, Buffer>;

  private constructor(content: Buffer) {
    this.fields = new Map(elements(content, protocol).map(({ tag, content }) => [tag - tags.field, content]));
  }

  /** `type` is the number of the message around the sequence, if there is one. */
  static of(bytes: Buffer, type?: number): Fields {
    const path = type === undefined ? [tags.sequence] : [tag.application + type, tags.sequence];
    return new Fields(required(descend(bytes, path, protocol)));
  }

  /** The first few of a sequence of sequences. */
  static listOf(bytes: Buffer): Fields[] {
    const items = elements(required(descend(bytes, [tags.sequence], protocol)), protocol);
    return items.slice(0, 32).map(({ content }) => new Fields(content));
  }

  has(number: number): boolean {
    return this.fields.has(number);
  }

  /** The field's value with its tag and length. */
  raw(number: number): Buffer {
    return required(this.fields.get(number));
  }

  record(number: number, type?: number): Fields {
    return Fields.of(this.raw(number), type);
  }

  integer(number: number): number {
    const bytes = this.value(number, tags.integer);
    if (bytes.length === 0 || bytes.length > 6) throw malformed(protocol);
    return bytes.readIntBE(0, bytes.length);
  }

  octets(number: number): Buffer {
    return this.value(number, tags.octets);
  }

  /** A string's own bytes, which need not be UTF-8. */
  text(number: number): Buffer {
    return this.value(number, tag.text);
  }

  texts(number: number): string[] {
    const items = elements(this.value(number, tags.sequence), protocol);
    return items.slice(0, 8).map(({ content }) => content.toString());
  }

  /** In milliseconds, or NaN. */
  time(number: number): number {
    const digits = this.value(number, tag.time).toString('latin1', 0, 15);
    return Date.parse(digits.replace(/^(\d{4})(\d\d)(\d\d)(\d\d)(\d\d)/, '$1-$2-$3T$4:$5:'));
  }

  private value(number: number, wanted: number): Buffer {
    return required(descend(this.raw(number), [wanted], protocol));
  }
}
