import { createHash, randomBytes } from 'node:crypto';
import type * as Curves from '@noble/curves/ed25519.js';
import { ber, descend, tags } from '../bytes/ber.js';
import { malformed } from '../bytes/cursor.js';
import { join, u32be, u8, zeros } from '../bytes/fields.js';
import { lazyLibrary } from '../text/library.js';
import { Fields, integer, list, octets, protocol, record } from './der.js';
import { Key } from './key.js';

// SPAKE, RFC 9588: proof of a password that an eavesdropper cannot guess at. kinit's default is this one group.

const curves = lazyLibrary<typeof Curves>('@noble/curves/ed25519.js');
const edwards25519 = 1;
const masks = {
  kdc: 'd048032c6ea0b6d697ddc2e86bda85a33adac920f1bf18e1b0c6d166a5cecdaf',
  client: 'd3bfb518f44f3430f29d0c92af503865a1ed3281dc69b35dd868ba85f886c4ab',
};
const choice = { support: tags.field, challenge: tags.field + 1, response: tags.field + 2 };
const noSecondFactor = record({ 0: integer(1) });
const factorUsage = 65;

export const spakeSupport = ber(choice.support, record({ 0: list(integer(edwards25519)) }));

const sha256 = (...parts: Uint8Array[]): Buffer => createHash('sha256').update(Buffer.concat(parts)).digest();
const toNumber = (bytes: Buffer): bigint => BigInt(`0x${Buffer.from(bytes).reverse().toString('hex')}`);

/** PRF+ in RFC 6113. */
function expand({ type, bytes }: Key, input: Buffer, length: number): Buffer {
  let stream = zeros(0);
  for (let count = 1; stream.length < length; count++)
    stream = join(stream, type.pseudoRandom(bytes, join(u8(count), input)));
  return stream.subarray(0, length);
}

/** `challenge` answers `spakeSupport`, and `body` is the request that the proof will go with. */
export function answerSpake(key: Key, challenge: Buffer, body: Buffer): { proof: Buffer; replyKey: Key } {
  const { Point } = curves().ed25519;
  const { type } = key;
  const fields = Fields.of(descend(challenge, [choice.challenge], protocol) ?? zeros(0));
  if (fields.integer(0) !== edwards25519) throw malformed(protocol);
  let theirs;
  try {
    theirs = Point.fromBytes(fields.octets(1));
  } catch {
    throw malformed(protocol);
  }

  const secret = expand(key, join(Buffer.from('SPAKEsecret'), u32be(edwards25519)), 32);
  const masked = (mask: string): typeof Point.BASE =>
    Point.fromHex(mask).multiplyUnsafe(Point.Fn.create(toNumber(secret)));
  const random = Point.Fn.create(toNumber(randomBytes(64)));
  const ours = Point.BASE.multiply(random).clearCofactor().add(masked(masks.client)).toBytes();
  const shared = theirs.subtract(masked(masks.kdc)).multiply(random).clearCofactor().toBytes();
  const transcript = sha256(sha256(zeros(32), spakeSupport, challenge), ours);

  const derive = (index: number): Key => {
    const label = join(Buffer.from('SPAKEkey'), u32be(edwards25519, type.id));
    const seed = sha256(label, secret, shared, transcript, body, u32be(index), u8(1));
    const pad = expand(
      new Key(type, seed.subarray(0, type.keyBytes)),
      Buffer.from('keyderiv'),
      type.keyBytes,
    );
    const mixed = expand(key, Buffer.from('SPAKE'), type.keyBytes).map(
      (byte, at) => byte ^ pad.readUInt8(at),
    );
    return new Key(type, Buffer.from(mixed));
  };
  const response = record({
    0: octets(Buffer.from(ours)),
    1: derive(1).encrypt(factorUsage, noSecondFactor),
  });
  return { proof: ber(choice.response, response), replyKey: derive(0) };
}
