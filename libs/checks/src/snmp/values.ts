import { ber, Cursor, elements, malformed, tags, type Element } from '@roundcall/network';

export const sequence = (...parts: Buffer[]): Buffer => ber(tags.sequence, ...parts);
export const octets = (value: Buffer | string = ''): Buffer => ber(tags.octets, Buffer.from(value));

/** For 0 to 2³¹ − 1. */
export function integer(value: number): Buffer {
  const bytes = Buffer.alloc(4);
  bytes.writeInt32BE(value);
  const needed = Math.floor((32 - Math.clz32(value)) / 8) + 1;
  return ber(tags.integer, bytes.subarray(4 - needed));
}

export function oid(dotted: string): Buffer {
  const [first = 0, second = 0, ...rest] = dotted
    .replace(/^\./, '')
    .replace('iso', '1')
    .split('.')
    .map(Number);
  const bytes = [first * 40 + second, ...rest].flatMap((arc) => {
    const digits = [arc % 128];
    for (let high = Math.floor(arc / 128); high > 0; high = Math.floor(high / 128))
      digits.unshift(0x80 | (high % 128));
    return digits;
  });
  return ber(tags.oid, Buffer.from(bytes));
}

/** The members of a sequence or a PDU, of which there must be at least `count`. */
export function members(element: Element | undefined, count: number): Element[] {
  const found = element ? elements(element.content, 'SNMP') : [];
  if (found.length < count) throw malformed('SNMP');
  return found;
}

/** The element that some bytes start with. Padding may follow it. */
export function firstElement(bytes: Buffer): Element {
  const cursor = new Cursor(bytes, 'SNMP');
  const tag = cursor.u8();
  const first = cursor.u8();
  const length = first < 0x80 ? first : cursor.bytes(first - 0x80).reduce((sum, byte) => sum * 256 + byte, 0);
  return { tag, content: cursor.bytes(length) };
}

export function numberOf(element: Element | undefined): bigint {
  if (!element || element.content.length === 0 || element.content.length > 9) throw malformed('SNMP');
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
