import { createCipheriv, createDecipheriv, createHash, createHmac, pbkdf2, randomBytes } from 'node:crypto';
import { promisify } from 'node:util';
import { join, u32be, u8, zeros } from '../bytes/fields.js';
import { cmac } from './cmac.js';
import type { EncryptionType } from './encryption-type.js';

const block = 16;
const purpose = { checksum: 0x99, encryption: 0xaa, integrity: 0x55 };
const prf = Buffer.from('prf');
const stretch = promisify(pbkdf2);

type Cipher = 'aes' | 'camellia';

function cbc(
  create: typeof createCipheriv | typeof createDecipheriv,
  cipher: Cipher,
  key: Buffer,
  blocks: Buffer,
): Buffer {
  return create(`${cipher}-${key.length * 8}-cbc`, key, zeros(block))
    .setAutoPadding(false)
    .update(blocks);
}

/** CBC with ciphertext stealing: the last two blocks change places, and the padding is left off. */
function encryptStealing(cipher: Cipher, key: Buffer, plain: Buffer): Buffer {
  const blocks = cbc(createCipheriv, cipher, key, join(plain, zeros(-plain.length & 15)));
  const swapped = [
    blocks.subarray(0, -2 * block),
    blocks.subarray(-block),
    blocks.subarray(-2 * block, -block),
  ];
  return Buffer.concat(swapped, plain.length);
}

function decryptStealing(cipher: Cipher, key: Buffer, sealed: Buffer): Buffer {
  if (sealed.length === block) return cbc(createDecipheriv, cipher, key, sealed);
  const short = sealed.length % block || block;
  const last = sealed.subarray(-short - block, -short);
  const stolen = cbc(createDecipheriv, cipher, key, last).subarray(short);
  const blocks = join(sealed.subarray(0, -short - block), sealed.subarray(-short), stolen, last);
  return cbc(createDecipheriv, cipher, key, blocks).subarray(0, sealed.length);
}

/** RFC 3961's n-fold, to one block: copies of the input, each turned 13 bits further, are added up. */
function fold(input: Buffer): Buffer {
  const bits = BigInt(input.length * 8);
  const full = (1n << 128n) - 1n;
  let copy = BigInt(`0x${input.toString('hex')}`);
  let copies = 0n;
  let length = 0n;
  do {
    copies = (copies << bits) | copy;
    copy = (copy >> 13n) | ((copy & 0x1fffn) << (bits - 13n));
    length += bits;
  } while (length % 128n !== 0n);
  while (copies > full) copies = (copies & full) + (copies >> 128n);
  return Buffer.from(copies.toString(16).padStart(32, '0'), 'hex');
}

// The labels are a few constants, and folding one costs more than the cipher does.
const folded = new Map<string, Buffer>();

function foldOnce(label: Buffer): Buffer {
  const name = label.toString('hex');
  const result = folded.get(name) ?? fold(label);
  folded.set(name, result);
  return result;
}

interface Profile {
  cipher: Cipher;
  /** What stretches a password. */
  hash: string;
  macBytes: number;
  derive(key: Buffer, label: Buffer, bytes: number): Buffer;
  /** The length of the keys for checksums. */
  macKeyBytes: number;
  /** What a message's MAC covers. */
  covered(plain: Buffer, sealed: Buffer): Buffer;
  saltPrefix: string;
  pseudoRandom: EncryptionType['pseudoRandom'];
}

function fromProfile(
  profile: Profile,
  facts: Pick<EncryptionType, 'id' | 'checksumId' | 'keyBytes' | 'iterations'>,
): EncryptionType {
  const { cipher, hash, macBytes, macKeyBytes, derive, covered, saltPrefix, pseudoRandom } = profile;
  const { keyBytes } = facts;
  const cipherKey = (key: Buffer, usage: number): Buffer =>
    derive(key, join(u32be(usage), u8(purpose.encryption)), keyBytes);
  const mac = (key: Buffer, usage: number, use: number, data: Buffer): Buffer => {
    const macKey = derive(key, join(u32be(usage), u8(use)), macKeyBytes);
    if (cipher === 'camellia') return cmac(macKey, data, cipher);
    return createHmac(hash, macKey).update(data).digest().subarray(0, macBytes);
  };
  return {
    ...facts,
    macBytes,
    pseudoRandom,
    async keyFrom(password, salt, iterations) {
      const stretched = await stretch(
        password,
        join(Buffer.from(saltPrefix), salt),
        iterations,
        keyBytes,
        hash,
      );
      return derive(stretched, Buffer.from('kerberos'), keyBytes);
    },
    checksum: (key, usage, data) => mac(key, usage, purpose.checksum, data),
    encrypt(key, usage, message) {
      const plain = join(randomBytes(block), message);
      const sealed = encryptStealing(cipher, cipherKey(key, usage), plain);
      return join(sealed, mac(key, usage, purpose.integrity, covered(plain, sealed)));
    },
    decrypt(key, usage, message) {
      if (message.length < block + macBytes) return undefined;
      const sealed = message.subarray(0, -macBytes);
      const plain = decryptStealing(cipher, cipherKey(key, usage), sealed);
      const whole = mac(key, usage, purpose.integrity, covered(plain, sealed)).equals(
        message.subarray(-macBytes),
      );
      return whole ? plain.subarray(block) : undefined;
    },
  };
}

/** RFC 3962. */
function withSha1(id: number, checksumId: number, keyBytes: number): EncryptionType {
  const profile: Profile = {
    cipher: 'aes',
    hash: 'sha1',
    macBytes: 12,
    macKeyBytes: keyBytes,
    // Each block of the key is the encryption of the one before, which is what CBC makes of zeros.
    derive: (key, label, bytes) => cbc(createCipheriv, 'aes', key, Buffer.concat([foldOnce(label)], bytes)),
    covered: (plain) => plain,
    saltPrefix: '',
    pseudoRandom: (key, input) =>
      cbc(
        createCipheriv,
        'aes',
        profile.derive(key, prf, keyBytes),
        createHash('sha1').update(input).digest().subarray(0, block),
      ),
  };
  return fromProfile(profile, { id, checksumId, keyBytes, iterations: 4096 });
}

/** RFC 8009. */
function withSha2(id: number, keyBytes: number, hashBits: number): EncryptionType {
  const hash = `sha${hashBits}`;
  const profile: Profile = {
    cipher: 'aes',
    hash,
    macBytes: hashBits / 16,
    macKeyBytes: hashBits / 16,
    derive: (key, label, bytes) =>
      createHmac(hash, key)
        .update(join(u32be(1), label, u8(0), u32be(bytes * 8)))
        .digest()
        .subarray(0, bytes),
    covered: (_plain, sealed) => join(zeros(block), sealed),
    saltPrefix: `aes${keyBytes * 8}-cts-hmac-${hash}-${hashBits / 2}\0`,
    pseudoRandom: (key, input) =>
      createHmac(hash, key)
        .update(join(u32be(1), prf, u8(0), input, u32be(hashBits)))
        .digest(),
  };
  return fromProfile(profile, { id, checksumId: id, keyBytes, iterations: 32_768 });
}

/** RFC 6803. */
function withCamellia(id: number, checksumId: number, keyBytes: number): EncryptionType {
  const profile: Profile = {
    cipher: 'camellia',
    hash: 'sha1',
    macBytes: block,
    macKeyBytes: keyBytes,
    derive(key, label, bytes) {
      const next = (last: Buffer, count: number): Buffer =>
        cmac(key, join(last, u32be(count), label, u8(0), u32be(bytes * 8)), 'camellia');
      const first = next(zeros(block), 1);
      return bytes > block ? join(first, next(first, 2)) : first;
    },
    covered: (plain) => plain,
    saltPrefix: `camellia${keyBytes * 8}-cts-cmac\0`,
    pseudoRandom: (key, input) => cmac(profile.derive(key, prf, keyBytes), input, 'camellia'),
  };
  return fromProfile(profile, { id, checksumId, keyBytes, iterations: 32_768 });
}

export const blockCiphers = [
  withSha1(18, 16, 32),
  withSha1(17, 15, 16),
  withSha2(20, 32, 384),
  withSha2(19, 16, 256),
  withCamellia(26, 18, 32),
  withCamellia(25, 17, 16),
];
