import { randomBytes } from 'node:crypto';
import { Cursor } from '../bytes/cursor.js';
import { join, u16be, u32be, u8, zeros } from '../bytes/fields.js';
import { hmacMd5 } from '../ntlm/ntlm-client.js';
import { rc4 } from '../ntlm/rc4.js';
import { protocol } from './der.js';
import { frame, unframe } from './gss-token.js';
import type { Key } from './key.js';
import { rc4Hmac } from './rc4-hmac.js';

/** GSS-API's wrap tokens. Each has a header, then the encrypted message, as Windows lays them out. */
export interface Sealing {
  /** How many bytes follow the message. */
  padding: number;
  seal(message: Buffer, sequence: number): Buffer;
  /** Undefined if the token was not made with this key. */
  unseal(token: Buffer): Buffer | undefined;
}

const usage = { fromServer: 22, fromClient: 24, rc4: 13 };
const flag = { sealed: 2, serversKey: 4 };
const headerBytes = 16;

/** RFC 4121. */
function withAes({ type, bytes }: Key, isServersKey: boolean): Sealing {
  return {
    padding: 0,
    seal(message, sequence) {
      const flags = flag.sealed | (isServersKey ? flag.serversKey : 0);
      const header = (turn: number): Buffer =>
        join(u8(5, 4, flags, 0xff), u16be(0, turn), u32be(0, sequence));
      const sealed = type.encrypt(bytes, usage.fromClient, join(message, header(0)));
      const turn = headerBytes + type.macBytes;
      return join(header(turn), sealed.subarray(-turn), sealed.subarray(0, -turn));
    },
    unseal(token) {
      const cursor = new Cursor(token, protocol).skip(4);
      const [filler, turned] = [cursor.u16be(), cursor.u16be()];
      const body = token.subarray(headerBytes);
      const turn = turned % (body.length || 1);
      const plain = type.decrypt(bytes, usage.fromServer, join(body.subarray(turn), body.subarray(0, turn)));
      return plain?.subarray(0, -filler - headerBytes);
    },
  };
}

/** RFC 4757. */
function withRc4({ bytes }: Key): Sealing {
  const header = Buffer.from('020111001000ffff', 'hex');
  const stream = (key: Buffer, salt: Buffer): ((data: Buffer) => Buffer) =>
    rc4(hmacMd5(hmacMd5(key, zeros(4)), salt));
  const dataKey = Buffer.from(bytes.map((byte) => byte ^ 0xf0));
  const macOf = (plain: Buffer): Buffer =>
    rc4Hmac.checksum(bytes, usage.rc4, join(header, plain)).subarray(0, 8);
  return {
    padding: 1,
    seal(message, sequence) {
      const plain = join(randomBytes(8), message, u8(1));
      const mac = macOf(plain);
      return frame(
        header,
        stream(bytes, mac)(u32be(sequence, 0)),
        mac,
        stream(dataKey, u32be(sequence))(plain),
      );
    },
    unseal(token) {
      const cursor = new Cursor(unframe(token), protocol).skip(header.length);
      const [counter, mac] = [cursor.bytes(8), cursor.bytes(8)];
      const plain = stream(
        dataKey,
        stream(bytes, mac)(counter).subarray(0, 4),
      )(cursor.bytes(cursor.remaining));
      if (!macOf(plain).equals(mac)) return undefined;
      return plain.subarray(8, plain.at(-1) === 1 ? -1 : undefined);
    },
  };
}

export const sealingWith = (key: Key, isServersKey: boolean): Sealing =>
  key.type === rc4Hmac ? withRc4(key) : withAes(key, isServersKey);
