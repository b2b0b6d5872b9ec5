import { createHmac, randomBytes } from 'node:crypto';
import { join, u16le, u32le, zeros } from '@roundcall/network';
import { ntlmSignature, responseKey } from '@roundcall/network/ntlm';

/**
 * Stands in for IIS and Exchange on one connection. It answers a client's message, in Base64, with the
 * challenge, and then with whether the password was `wonderland`.
 */
export function ntlmAcceptor(): (token: string) => string | boolean {
  const nonce = randomBytes(8);
  return (token) => {
    const message = Buffer.from(token, 'base64');
    if (message[8] === 1)
      return join(
        ntlmSignature,
        u32le(2, 0, 48, 0x888205),
        nonce,
        zeros(8),
        u16le(4, 4),
        u32le(48, 0),
      ).toString('base64');
    const field = (at: number) =>
      message.subarray(message.readUInt32LE(at + 4)).subarray(0, message.readUInt16LE(at));
    const key = responseKey(field(36).toString('utf16le'), field(28).toString('utf16le'), 'wonderland');
    const proof = createHmac('md5', key).update(nonce).update(field(20).subarray(16)).digest();
    return proof.equals(field(20).subarray(0, 16));
  };
}
