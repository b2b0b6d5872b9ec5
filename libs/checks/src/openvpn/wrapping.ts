import { createCipheriv, createHash, createHmac } from 'node:crypto';
import { EngineFault } from '@roundcall/core';
import { tidyPem, u32be } from '@roundcall/network';
import { headBytes } from './packet.js';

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
function stamper(): () => Buffer {
  const began = u32be(Math.floor(Date.now() / 1000));
  let count = 0;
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

function tlsCryptV1(keyFile: string): Wrapping {
  const [server, client] = [halfOf(keyFile, 0), halfOf(keyFile, 1)];
  const sign = (key: Buffer, header: Buffer, body: Buffer): Buffer =>
    createHmac('sha256', key.subarray(0, 32)).update(header).update(body).digest();
  const crypt = (key: Buffer, tag: Buffer, body: Buffer): Buffer =>
    createCipheriv('aes-256-ctr', key, tag.subarray(0, 16)).update(body);
  const nextStamp = stamper();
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

const resetOpcode = { v2: 7, v3: 10 };

/** A `tls-crypt-v2` client key holds a static key, and a sealed copy of it for the first packet to carry. */
export function tlsCrypt(keyFile: string): Wrapping {
  if (!keyFile.includes('tls-crypt-v2 client key')) return tlsCryptV1(keyFile);
  const bytes = Buffer.from(tidyPem(keyFile).replace(/^-----.*/gm, ''), 'base64');
  const { wrap, unwrap } = tlsCryptV1(bytes.toString('hex', 0, 256));
  return {
    unwrap,
    wrap: (packet) =>
      packet.readUInt8(0) >> 3 === resetOpcode.v2
        ? Buffer.concat([
            wrap(Buffer.concat([Buffer.of(resetOpcode.v3 << 3), packet.subarray(1)])),
            bytes.subarray(256),
          ])
        : wrap(packet),
  };
}
