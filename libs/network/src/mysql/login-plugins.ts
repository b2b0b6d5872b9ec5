import { createHash } from 'node:crypto';
import type * as Curves from '@noble/curves/ed25519.js';
import { lazyLibrary } from '../text/library.js';

export const curves = lazyLibrary<typeof Curves>('@noble/curves/ed25519.js');

/** Answers what a server sends under one way of logging in. */
type LoginPlugin = (data: Buffer) => Buffer;

const sha512 = (...parts: Uint8Array[]): Buffer => createHash('sha512').update(Buffer.concat(parts)).digest();
const toNumber = (bytes: Buffer): bigint => BigInt(`0x${Buffer.from(bytes).reverse().toString('hex')}`);

/** RFC 8032's signature with the password as its seed. Node takes only a seed of 32 bytes. */
function signWithPassword(password: string, nonce: Buffer): Buffer {
  const { BASE, Fn } = curves().ed25519.Point;
  const expanded = sha512(Buffer.from(password));
  const secret = Fn.create((toNumber(expanded.subarray(0, 32)) & (2n ** 254n - 8n)) | (2n ** 254n));
  const random = Fn.create(toNumber(sha512(expanded.subarray(32), nonce)));
  const commitment = BASE.multiply(random).toBytes();
  const challenge = toNumber(sha512(commitment, BASE.multiply(secret).toBytes(), nonce));
  return Buffer.concat([commitment, Fn.toBytes(Fn.create(random + challenge * secret))]);
}

function oldHash(bytes: Iterable<number>): [number, number] {
  let [low, high, sum] = [1_345_345_333, 0x12345671, 7];
  for (const byte of bytes) {
    if (byte === 0x20 || byte === 0x09) continue;
    low ^= Math.imul((low & 63) + sum, byte) + (low << 8);
    high = (high + ((high << 8) ^ low)) | 0;
    sum += byte;
  }
  return [low & 0x7fffffff, high & 0x7fffffff];
}

/** The scramble of MySQL before 4.1, which old accounts still use. */
function oldScramble(password: string, nonce: Buffer): Buffer {
  if (!password) return Buffer.alloc(1);
  const modulus = 0x3fffffff;
  const [ours, theirs] = [oldHash(Buffer.from(password)), oldHash(nonce.subarray(0, 8))];
  let [first, second] = [(ours[0] ^ theirs[0]) % modulus, (ours[1] ^ theirs[1]) % modulus];
  const next = (): number => {
    first = (first * 3 + second) % modulus;
    second = (first + second + 33) % modulus;
    return Math.floor((first / modulus) * 31);
  };
  const letters = Array.from({ length: 8 }, () => next() + 64);
  const mask = next();
  return Buffer.from([...letters.map((letter) => letter ^ mask), 0]);
}

/** The ways of logging in that the library lacks, by their names on the wire. */
export function loginPlugins(password: string, encrypted: boolean): Record<string, () => LoginPlugin> {
  const plain = (): LoginPlugin => () => Buffer.from(`${password}\0`);
  return {
    client_ed25519: () => (nonce) => signWithPassword(password, nonce),
    mysql_old_password: () => (nonce) => oldScramble(password, nonce),
    // PAM and LDAP.
    dialog: plain,
    mysql_clear_password: plain,
    // The library cannot see TLS beneath its stream, and would ask for a key that the server then keeps back.
    ...(encrypted && { sha256_password: plain }),
  };
}
