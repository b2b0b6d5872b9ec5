import { createCipheriv, createDecipheriv, createHash, createHmac, randomBytes } from 'node:crypto';
import { malformed, tags } from '@roundcall/network';
import { firstElement, integer, members, numberOf, octets, sequence } from './values.js';
import { parsePdu, type Pdu } from './pdu.js';

// SNMPv3's user-based security: RFC 3414, with AES from RFC 3826 and SHA-2 from RFC 7860.

export const signatureBytes = { md5: 12, sha1: 12, sha224: 16, sha256: 24, sha384: 32, sha512: 48 } as const;

/** With `c`, the key is lengthened in Cisco's way. */
export const ciphers = ['aes', 'aes192', 'aes256', 'aes192c', 'aes256c', 'des'] as const;

export interface User {
  name: string;
  auth?: { hash: keyof typeof signatureBytes; password: string };
  privacy?: { cipher: (typeof ciphers)[number]; password: string };
}

/** The server's identity and clock, which it reports in every message. */
export interface Engine {
  id: Buffer;
  boots: number;
  time: number;
}

export const unknownEngine: Engine = { id: Buffer.alloc(0), boots: 0, time: 0 };

export function localKey(hash: string, password: string | Buffer, engineId: Buffer): Buffer {
  const master = createHash(hash)
    .update(Buffer.alloc(1024 * 1024, password))
    .digest();
  return createHash(hash).update(master).update(engineId).update(master).digest();
}

function cipherSettings({ auth, privacy }: User, engine: Engine, salt: Buffer): [string, Buffer, Buffer] {
  if (!auth || !privacy || salt.length !== 8) throw malformed('SNMP');
  const key = localKey(auth.hash, privacy.password, engine.id);
  if (privacy.cipher !== 'des') {
    const clock = Buffer.alloc(8);
    clock.writeUInt32BE(engine.boots, 0);
    clock.writeUInt32BE(engine.time, 4);
    const bits = Number(privacy.cipher.slice(3, 6) || 128);
    const more = privacy.cipher.endsWith('c')
      ? localKey(auth.hash, key, engine.id)
      : createHash(auth.hash).update(key).digest();
    const long = Buffer.concat([key, more]);
    return [`aes-${bits}-cfb`, long.subarray(0, bits / 8), Buffer.concat([clock, salt])];
  }
  // OpenSSL 3 has dropped DES, but triple DES with one key three times is the same cipher.
  return [
    'des-ede3-cbc',
    Buffer.alloc(24, key.subarray(0, 8)),
    Buffer.from(salt.map((byte, at) => byte ^ key.readUInt8(8 + at))),
  ];
}

export function userMessage(id: number, user: User, engine: Engine, pdu: Buffer): Buffer {
  const { auth, privacy } = user;
  const salt = randomBytes(privacy ? 8 : 0);
  let scoped = sequence(octets(engine.id), octets(), pdu);
  if (privacy) {
    const padding = Buffer.alloc(privacy.cipher === 'des' ? -scoped.length & 7 : 0);
    scoped = octets(
      createCipheriv(...cipherSettings(user, engine, salt)).update(Buffer.concat([scoped, padding])),
    );
  }
  const reportable = 4;
  const flags = Buffer.from([reportable | (privacy ? 2 : 0) | (auth ? 1 : 0)]);
  const signedWith = (signature: Buffer): Buffer =>
    sequence(
      integer(3),
      sequence(integer(id), integer(65_507), octets(flags), integer(3)),
      octets(
        sequence(
          octets(engine.id),
          integer(engine.boots),
          integer(engine.time),
          octets(user.name),
          octets(signature),
          octets(salt),
        ),
      ),
      scoped,
    );
  const blank = Buffer.alloc(auth ? signatureBytes[auth.hash] : 0);
  if (!auth) return signedWith(blank);
  const signature = createHmac(auth.hash, localKey(auth.hash, auth.password, engine.id))
    .update(signedWith(blank))
    .digest();
  return signedWith(signature.subarray(0, blank.length));
}

/** Undefined for an answer to another message. */
export function parseUserMessage(
  message: Buffer,
  id: number,
  user: User,
): { engine: Engine; pdu: Pdu } | undefined {
  const [, header, security, data] = members(firstElement(message), 4);
  if (Number(numberOf(members(header, 1)[0])) !== id) return undefined;
  const [engineId, boots, time, , , salt] = members(members(security, 1)[0], 6);
  if (!engineId || !salt || engineId.content.length > 32) throw malformed('SNMP');
  const [bootCount = 0, seconds = 0] = [boots, time].map((field) =>
    Number(BigInt.asUintN(31, numberOf(field))),
  );
  const engine = { id: engineId.content, boots: bootCount, time: seconds };
  const scoped =
    data?.tag === tags.octets
      ? firstElement(
          createDecipheriv(...cipherSettings(user, engine, salt.content))
            .setAutoPadding(false)
            .update(data.content),
        )
      : data;
  return { engine, pdu: parsePdu(members(scoped, 3)[2]) };
}
