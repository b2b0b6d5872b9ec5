import { u16be, u32be } from '@roundcall/network';

export const opcodes = { control: 4, ack: 5, clientReset: 7, serverReset: 8 } as const;

/** A packet of OpenVPN's control channel. */
export interface Packet {
  opcode: number;
  session: Buffer;
  /** The other side's packets that this one acknowledges, and that side's session if there are any. */
  acks: number[];
  peerSession?: Buffer;
  /** Absent from a bare acknowledgement. */
  id?: number;
  payload: Buffer;
}

/** The opcode and the session, which stay readable under tls-auth and tls-crypt. */
export const headBytes = 9;

export function withLength(bytes: Buffer): Buffer {
  return Buffer.concat([u16be(bytes.length), bytes]);
}

export function encodePacket({ opcode, session, acks, peerSession, id, payload }: Packet): Buffer {
  return Buffer.concat([
    Buffer.from([opcode << 3]),
    session,
    Buffer.from([acks.length]),
    u32be(...acks),
    ...(acks.length > 0 && peerSession ? [peerSession] : []),
    ...(id === undefined ? [] : [u32be(id)]),
    payload,
  ]);
}

/** Undefined for anything but a whole control packet. */
export function parsePacket(bytes: Buffer): Packet | undefined {
  if (bytes.length <= headBytes) return undefined;
  const opcode = bytes.readUInt8(0) >> 3;
  const count = bytes.readUInt8(headBytes);
  const afterAcks = headBytes + 1 + 4 * count;
  const afterPeer = afterAcks + (count > 0 ? 8 : 0);
  const start = afterPeer + (opcode === opcodes.ack ? 0 : 4);
  if (!Object.values<number>(opcodes).includes(opcode) || bytes.length < start) return undefined;
  return {
    opcode,
    session: bytes.subarray(1, headBytes),
    acks: Array.from({ length: count }, (_, index) => bytes.readUInt32BE(headBytes + 1 + 4 * index)),
    peerSession: count > 0 ? bytes.subarray(afterAcks, afterPeer) : undefined,
    id: opcode === opcodes.ack ? undefined : bytes.readUInt32BE(afterPeer),
    payload: bytes.subarray(start),
  };
}
