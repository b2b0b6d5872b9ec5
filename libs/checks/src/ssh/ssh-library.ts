import crypto from 'node:crypto';
import { createRequire } from 'node:module';
import type ssh2 from 'ssh2';

const maxPrimeBytes = 1024;

const toNumber = (bytes: Buffer): bigint => BigInt(`0x0${bytes.toString('hex')}`);

function toBytes(value: bigint): Buffer {
  const hex = value.toString(16);
  return Buffer.from(hex.length % 2 ? `0${hex}` : hex, 'hex');
}

function power(base: bigint, exponent: bigint, modulus: bigint): bigint {
  let result = 1n;
  for (const bit of exponent.toString(2)) {
    result = (result * result) % modulus;
    if (bit === '1') result = (result * base) % modulus;
  }
  return result;
}

/** The part of Node's DiffieHellman that ssh2 uses, without the test of the prime, which OpenSSH also omits. */
function quickDiffieHellman(prime: Buffer, generator: Buffer): object {
  const modulus = toNumber(prime);
  if (prime.length > maxPrimeBytes + 1 || modulus < 2n ** 511n)
    throw new Error('its key exchange group has an unusable size');
  const secret = toNumber(crypto.randomBytes(48));
  const raise = (base: Buffer): Buffer => toBytes(power(toNumber(base) % modulus, secret, modulus));
  return {
    generateKeys: () => raise(generator),
    computeSecret: raise,
    getPrime: () => prime,
    getGenerator: () => generator,
  };
}

let library: typeof ssh2 | undefined;

/**
 * In a group exchange the server picks the prime, and Node tests it on the main thread: one large prime
 * would stop every team's checks for many seconds. ssh2 takes the function as it loads, so it gets ours.
 */
export function loadSsh(): typeof ssh2 {
  if (library) return library;
  const { createDiffieHellman } = crypto;
  Object.assign(crypto, { createDiffieHellman: quickDiffieHellman });
  try {
    return (library = createRequire(import.meta.url)('ssh2') as typeof ssh2);
  } finally {
    Object.assign(crypto, { createDiffieHellman });
  }
}
