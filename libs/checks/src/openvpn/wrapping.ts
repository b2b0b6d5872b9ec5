import { createCipheriv, createHash, createHmac } from 'node:crypto';
import { EngineFault } from '@roundcall/core';
import { tidyPem, u32be } from '@roundcall/network';
import { headBytes, opcodes, parsePacket } from './packet.js';

/** How a server's shared key protects each control packet. */
export interface Wrapping {
  wrap(packet: Buffer): Buffer;
  /** Undefined if the packet is not signed with the key. */
  unwrap(packet: Buffer): Buffer | undefined;
}

export const unwrapped: Wrapping = { wrap: (packet) => packet, unwrap: (packet) => packet };

const stampBytes = 8;

/** A static key file has two halves, each with 64 bytes for a cipher and 64 for an HMAC. */
function halfOf(keyFile: string, half: number): { cipher: Buffer; hmac: Buffer } {
  const hex = tidyPem(keyFile).replace(/#.*|-----[^-]*-----|\s/g, '');
  if (!/^[\da-f]{512}$/i.test(hex))
    throw new EngineFault('The OpenVPN key must be the text of a static key file.');
  const bytes = Buffer.from(hex, 'hex').subarray(half * 128);
  return { cipher: bytes.subarray(0, 32), hmac: bytes.subarray(64, 128) };
}

/** The count and time that let a server refuse a replayed packet. */
function stamper(count: number = 0): () => Buffer {
  const began = u32be(Math.floor(Date.now() / 1000));
  return () => Buffer.concat([u32be(++count), began]);
}

export function tlsAuth(keyFile: string, hash: string, direction: 0 | 1 | 'none'): Wrapping {
  const size = createHash(hash).digest().length;
  const sign = (half: number, ...parts: Buffer[]): Buffer =>
    createHmac(hash, halfOf(keyFile, half).hmac.subarray(0, size)).update(Buffer.concat(parts)).digest();
  const nextStamp = stamper();
  return {
    wrap(packet) {
      const [head, body, stamp] = [packet.subarray(0, headBytes), packet.subarray(headBytes), nextStamp()];
      return Buffer.concat([head, sign(direction === 1 ? 1 : 0, stamp, head, body), stamp, body]);
    },
    unwrap(packet) {
      const stampAt = headBytes + size;
      const [head, body] = [packet.subarray(0, headBytes), packet.subarray(stampAt + stampBytes)];
      const signature = sign(
        direction === 0 ? 1 : 0,
        packet.subarray(stampAt, stampAt + stampBytes),
        head,
        body,
      );
      return signature.equals(packet.subarray(headBytes, stampAt)) ? Buffer.concat([head, body]) : undefined;
    },
  };
}

function tlsCryptV1(keyFile: string, firstCount?: number): Wrapping {
  const [server, client] = [halfOf(keyFile, 0), halfOf(keyFile, 1)];
  const sign = (key: Buffer, header: Buffer, body: Buffer): Buffer =>
    createHmac('sha256', key.subarray(0, 32)).update(header).update(body).digest();
  const crypt = (key: Buffer, tag: Buffer, body: Buffer): Buffer =>
    createCipheriv('aes-256-ctr', key, tag.subarray(0, 16)).update(body);
  const nextStamp = stamper(firstCount);
  return {
    wrap(packet) {
      const [header, body] = [
        Buffer.concat([packet.subarray(0, headBytes), nextStamp()]),
        packet.subarray(headBytes),
      ];
      const tag = sign(client.hmac, header, body);
      return Buffer.concat([header, tag, crypt(client.cipher, tag, body)]);
    },
    unwrap(packet) {
      const tagAt = headBytes + stampBytes;
      const tag = packet.subarray(tagAt, tagAt + 32);
      if (tag.length < 32) return undefined;
      const body = crypt(server.cipher, tag, packet.subarray(tagAt + 32));
      const signed = sign(server.hmac, packet.subarray(0, tagAt), body).equals(tag);
      return signed ? Buffer.concat([packet.subarray(0, headBytes), body]) : undefined;
    },
  };
}

const withKey = { reset: 10, control: 11 };
// A count that starts here tells a server that the key can be sent again, so that it need keep no state.
const canResendKey = 0x0f000000;
const resendKey = Buffer.from('000100020001', 'hex');

/** A `tls-crypt-v2` client key holds a static key, and a sealed copy of it for the first packet to carry. */
export function tlsCrypt(keyFile: string): Wrapping {
  if (!keyFile.includes('tls-crypt-v2 client key')) return tlsCryptV1(keyFile);
  const bytes = Buffer.from(tidyPem(keyFile).replace(/^-----.*/gm, ''), 'base64');
  const { wrap, unwrap } = tlsCryptV1(bytes.toString('hex', 0, 256), canResendKey);
  let wantsKeyAgain = false;
  return {
    unwrap(wrapped) {
      const plain = unwrap(wrapped);
      const packet = plain && parsePacket(plain);
      if (packet?.opcode === opcodes.serverReset) wantsKeyAgain = packet.payload.includes(resendKey);
      return plain;
    },
    wrap(packet) {
      const id = parsePacket(packet)?.id;
      if (id !== 0 && !(id === 1 && wantsKeyAgain)) return wrap(packet);
      const opcode = id === 0 ? withKey.reset : withKey.control;
      return Buffer.concat([
        wrap(Buffer.concat([Buffer.of(opcode << 3), packet.subarray(1)])),
        bytes.subarray(256),
      ]);
    },
  };
}
