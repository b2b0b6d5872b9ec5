/** One element of BER, the encoding of SNMP. */
export interface Element {
  tag: number;
  content: Buffer;
}

export const tags = { integer: 0x02, octets: 0x04, null: 0x05, oid: 0x06, sequence: 0x30 } as const;

export class MalformedError extends Error {
  override readonly name: string = 'MalformedError';

  constructor() {
    super('The server sent a reply that is not valid SNMP.');
  }
}

export function encode(tag: number, ...parts: Buffer[]): Buffer {
  const content = Buffer.concat(parts);
  const { length } = content;
  return Buffer.concat([
    Buffer.from(length < 0x80 ? [tag, length] : [tag, 0x82, length >> 8, length]),
    content,
  ]);
}

export const sequence = (...parts: Buffer[]): Buffer => encode(tags.sequence, ...parts);
export const octets = (value: Buffer | string = ''): Buffer => encode(tags.octets, Buffer.from(value));

/** For 0 to 2³¹ − 1. */
export function integer(value: number): Buffer {
  const bytes = Buffer.alloc(4);
  bytes.writeInt32BE(value);
  const needed = Math.floor((32 - Math.clz32(value)) / 8) + 1;
  return encode(tags.integer, bytes.subarray(4 - needed));
}

export function oid(dotted: string): Buffer {
  const [first = 0, second = 0, ...rest] = dotted.replace(/^\./, '').split('.').map(Number);
  const bytes = [first * 40 + second, ...rest].flatMap((arc) => {
    const digits = [arc % 128];
    for (let high = Math.floor(arc / 128); high > 0; high = Math.floor(high / 128))
      digits.unshift(0x80 | (high % 128));
    return digits;
  });
  return encode(tags.oid, Buffer.from(bytes));
}

/** The first `count` elements in some bytes, which must be there. Each content is a view of `bytes`. */
export function decode(bytes: Buffer | undefined, count: number): Element[] {
  const elements: Element[] = [];
  for (let at = 0; elements.length < count;) {
    if (!bytes || at + 2 > bytes.length) throw new MalformedError();
    const tag = bytes.readUInt8(at++);
    let length = bytes.readUInt8(at++);
    if (length >= 0x80) {
      const width = length - 0x80;
      if (width < 1 || width > 4 || at + width > bytes.length) throw new MalformedError();
      length = bytes.readUIntBE(at, width);
      at += width;
    }
    if (at + length > bytes.length) throw new MalformedError();
    elements.push({ tag, content: bytes.subarray(at, (at += length)) });
  }
  return elements;
}

/** The first `count` members of a sequence or a PDU. */
export function members(element: Element | undefined, count: number): Element[] {
  return decode(element?.content, count);
}

export function numberOf(element: Element | undefined): bigint {
  if (!element || element.content.length === 0 || element.content.length > 9) throw new MalformedError();
  const value = BigInt(`0x${element.content.toString('hex')}`);
  return element.tag === tags.integer ? BigInt.asIntN(element.content.length * 8, value) : value;
}

export function dottedOf({ content }: Element): string {
  const arcs: number[] = [];
  let arc = 0;
  for (const byte of content) {
    arc = arc * 128 + (byte & 0x7f);
    if (byte >= 0x80) continue;
    const top = Math.min(2, Math.floor(arc / 40));
    arcs.push(...(arcs.length === 0 ? [top, arc - top * 40] : [arc]));
    arc = 0;
  }
  return arcs.join('.');
}
