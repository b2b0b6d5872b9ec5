import { createCipheriv } from 'node:crypto';
import { join, u8, zeros } from '../bytes/fields.js';

/** CMAC, RFC 4493, which Node does not offer. */
export function cmac(key: Buffer, message: Buffer, cipher: 'aes' | 'camellia' = 'aes'): Buffer {
  const chain = (blocks: Buffer): Buffer =>
    createCipheriv(`${cipher}-${key.length * 8}-cbc`, key, zeros(16))
      .setAutoPadding(false)
      .update(blocks)
      .subarray(-16);
  const double = (block: Buffer): Buffer =>
    Buffer.from(
      block.map(
        (byte, at) =>
          (byte << 1) ^ (at < 15 ? block.readUInt8(at + 1) >> 7 : (block.readUInt8() >> 7) * 0x87),
      ),
    );
  const whole = message.length > 0 && message.length % 16 === 0;
  const padded = whole ? Buffer.from(message) : join(message, u8(0x80), zeros(15 - (message.length % 16)));
  const first = double(chain(zeros(16)));
  const last = padded.subarray(-16);
  (whole ? first : double(first)).forEach((byte, at) => last.writeUInt8(last.readUInt8(at) ^ byte, at));
  return chain(padded);
}
