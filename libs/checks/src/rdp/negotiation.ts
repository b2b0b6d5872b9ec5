import type { Socket } from 'node:net';
import {
  ber,
  Cursor,
  descend,
  join,
  malformed,
  Reader,
  tags,
  u16be,
  u16le,
  u32le,
  u8,
  utf16,
  zeros,
} from '@roundcall/network';

// The connection sequence of MS-RDPBCGR, up to the exchange of basic settings.

export const security = { legacy: 0, tls: 1, nla: 2 } as const;
const x224 = { request: 0xe0, confirm: 0xd0, data: 0xf0 };
const negotiation = { request: 1, response: 2, failure: 3 };
const enumerated = 0x0a;

const tpkt = (...parts: Buffer[]): Buffer => join(u8(3, 0), u16be(join(...parts).length + 4), ...parts);

async function receive(socket: Socket): Promise<Cursor> {
  const reader = new Reader(socket, 65_536);
  const header = await reader.bytes(4);
  if (header[0] !== 3 || header.readUInt16BE(2) < 4) throw malformed('RDP');
  const body = await reader.bytes(header.readUInt16BE(2) - 4);
  reader.release();
  return new Cursor(body, 'RDP');
}

/** Resolves to the security that the server chose, or to its code for refusing all on offer. */
export async function negotiate(
  socket: Socket,
  offer: number,
): Promise<{ chosen: number } | { failure: number }> {
  const request = join(u8(x224.request), zeros(5), u8(negotiation.request, 0), u16le(8), u32le(offer));
  socket.write(tpkt(u8(request.length), request));
  const reply = await receive(socket);
  if ((reply.at(1).u8() & 0xf0) !== x224.confirm) throw malformed('RDP');
  // Servers from before TLS send nothing more.
  if (reply.skip(5).remaining === 0) return { chosen: security.legacy };
  const kind = reply.u8();
  const value = reply.skip(3).u32le();
  if (kind === negotiation.failure) return { failure: value };
  if (kind !== negotiation.response || value > security.nla) throw malformed('RDP');
  return { chosen: value };
}

function clientSettings(chosen: number): Buffer {
  const block = (type: number, ...parts: Buffer[]): Buffer =>
    join(u16le(type, join(...parts).length + 4), ...parts);
  const core = [
    // Version 5, 1024 by 768, and a US keyboard.
    u32le(0x80004),
    u16le(1024, 768, 0xca01, 0xaa03),
    u32le(0x409, 2600),
    Buffer.concat([utf16('DESKTOP')], 32),
    u32le(4, 0, 12),
    zeros(64),
    // 16-bit colour, and the security that was agreed.
    u16le(0xca01, 1),
    u32le(0),
    u16le(16, 7, 1),
    zeros(66),
    u32le(chosen),
  ];
  const everyCipher = 0x1b;
  return join(block(0xc001, ...core), block(0xc002, u32le(everyCipher, 0)), block(0xc003, u32le(0)));
}

/** Sends the MCS Connect Initial, which only a working RDP server accepts. */
export async function exchangeSettings(socket: Socket, chosen: number): Promise<void> {
  const sized = (bytes: Buffer): Buffer => join(u16be(0x8000 | bytes.length), bytes);
  const createConference = join(
    u8(0, 8, 0, 0x10, 0, 1, 0xc0, 0),
    Buffer.from('Duca'),
    sized(clientSettings(chosen)),
  );
  const t124 = join(u8(0, 5, 0, 0x14, 0x7c, 0, 1), sized(createConference));
  const limits = (...values: number[]): Buffer =>
    ber(tags.sequence, ...values.map((value) => ber(tags.integer, u16be(value))));
  const connectInitial = ber(
    0x65,
    ber(tags.octets, u8(1)),
    ber(tags.octets, u8(1)),
    ber(tags.boolean, u8(0xff)),
    limits(34, 2, 0, 1, 0, 1, 0xffff, 2),
    limits(1, 1, 1, 1, 0, 1, 1056, 2),
    limits(0xffff, 0xfc17, 0xffff, 1, 0, 1, 0xffff, 2),
    ber(tags.octets, t124),
  );
  socket.write(tpkt(u8(2, x224.data, 0x80, 0x7f), connectInitial));

  const reply = await receive(socket);
  const isResponse = reply.at(1).u8() === x224.data && reply.at(3).u8() === 0x7f;
  const result = isResponse ? descend(reply.bytes(reply.remaining), [0x66, enumerated], 'RDP') : undefined;
  if (result?.[0] !== 0) throw new Error('The RDP server refused to set up a session.');
}
