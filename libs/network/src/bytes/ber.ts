import type { Reader } from './reader.js';
import { Cursor, malformed } from './cursor.js';
import { join, u16be, u8 } from './fields.js';

/** One ASN.1 element in the Basic Encoding Rules, which LDAP, SPNEGO and CredSSP use. */
export interface Element {
  tag: number;
  content: Buffer;
}

export const tags = {
  boolean: 0x01,
  integer: 0x02,
  octets: 0x04,
  oid: 0x06,
  sequence: 0x30,
  field: 0xa0,
} as const;

// An element takes two bytes on the wire, and a hundred in memory.
const maxElements = 50_000;

export function ber(tag: number, ...parts: Buffer[]): Buffer {
  const content = join(...parts);
  const { length } = content;
  if (length > 0xffff) throw new Error('The server sent a login challenge that is too long to answer.');
  const size = length < 0x80 ? u8(length) : length < 0x100 ? u8(0x81, length) : join(u8(0x82), u16be(length));
  return join(u8(tag), size, content);
}

function longLengthSize(first: number, protocol: string): number {
  if (first === 0x80 || first > 0x84) throw malformed(protocol);
  return first < 0x80 ? 0 : first - 0x80;
}

const lengthOf = (first: number, rest: Buffer): number =>
  rest.length > 0 ? rest.readUIntBE(0, rest.length) : first;

/** The elements that lie side by side in `bytes`. */
export function elements(bytes: Buffer, protocol: string): Element[] {
  const found: Element[] = [];
  for (const cursor = new Cursor(bytes, protocol); cursor.remaining > 0;) {
    if (found.length === maxElements) throw malformed(protocol);
    const tag = cursor.u8();
    const first = cursor.u8();
    found.push({
      tag,
      content: cursor.bytes(lengthOf(first, cursor.bytes(longLengthSize(first, protocol)))),
    });
  }
  return found;
}

/** The content of the first element with the first tag, within that the second, and so on. */
export function descend(bytes: Buffer, path: readonly number[], protocol: string): Buffer | undefined {
  let content: Buffer | undefined = bytes;
  for (const wanted of path)
    content = content && elements(content, protocol).find(({ tag }) => tag === wanted)?.content;
  return content;
}

/** The content of the next sequence that the server sends. */
export async function readSequence(reader: Reader, protocol: string): Promise<Buffer> {
  if ((await reader.bytes(1))[0] !== tags.sequence) throw malformed(protocol);
  const first = (await reader.bytes(1)).readUInt8();
  return reader.bytes(lengthOf(first, await reader.bytes(longLengthSize(first, protocol))));
}
