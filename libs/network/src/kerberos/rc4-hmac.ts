import { createHash, createHmac, randomBytes } from 'node:crypto';
import { join, u32le } from '../bytes/fields.js';
import { hmacMd5, ntHash } from '../ntlm/ntlm-client.js';
import { rc4 } from '../ntlm/rc4.js';
import type { EncryptionType } from './encryption-type.js';

// The reply to a login has the usage of the reply to a ticket request.
const usageKey = (key: Buffer, usage: number): Buffer => hmacMd5(key, u32le(usage === 3 ? 8 : usage));

/** RFC 4757: the only cipher of Windows 2003, and of accounts whose password is as old. */
export const rc4Hmac: EncryptionType = {
  id: 23,
  checksumId: -138,
  keyBytes: 16,
  macBytes: 16,
  iterations: 1,
  keyFrom: async (password) => ntHash(password),
  pseudoRandom: (key, input) => createHmac('sha1', key).update(input).digest(),
  checksum: (key, usage, data) =>
    hmacMd5(
      hmacMd5(key, Buffer.from('signaturekey\0')),
      createHash('md5').update(u32le(usage)).update(data).digest(),
    ),
  encrypt(key, usage, message) {
    const plain = join(randomBytes(8), message);
    const mac = hmacMd5(usageKey(key, usage), plain);
    return join(mac, rc4(hmacMd5(usageKey(key, usage), mac))(plain));
  },
  decrypt(key, usage, message) {
    const mac = message.subarray(0, 16);
    const plain = rc4(hmacMd5(usageKey(key, usage), mac))(message.subarray(16));
    return hmacMd5(usageKey(key, usage), plain).equals(mac) ? plain.subarray(8) : undefined;
  },
};
