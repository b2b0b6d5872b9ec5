import { randomBytes } from 'node:crypto';
import { malformed } from '../bytes/cursor.js';
import { blockCiphers } from './block-ciphers.js';
import { integer, octets, protocol, record, type Fields } from './der.js';
import type { EncryptionType } from './encryption-type.js';
import { rc4Hmac } from './rc4-hmac.js';

/** In the order of preference. */
export const encryptionTypes = new Map([...blockCiphers, rc4Hmac].map((type) => [type.id, type]));

export function encryptionType(id: number): EncryptionType {
  const type = encryptionTypes.get(id);
  if (!type) throw new Error(`Kerberos chose encryption type ${id}, which the check lacks. Allow AES.`);
  return type;
}

/** A key, and the ASN.1 structures that are made with it. */
export class Key {
  constructor(
    readonly type: EncryptionType,
    readonly bytes: Buffer,
  ) {
    if (bytes.length !== type.keyBytes) throw malformed(protocol);
  }

  static from(fields: Fields): Key {
    return new Key(encryptionType(fields.integer(0)), fields.octets(1));
  }

  static random(type: EncryptionType): Key {
    return new Key(type, randomBytes(type.keyBytes));
  }

  encode(): Buffer {
    return record({ 0: integer(this.type.id), 1: octets(this.bytes) });
  }

  checksum(usage: number, data: Buffer): Buffer {
    return record({
      0: integer(this.type.checksumId),
      1: octets(this.type.checksum(this.bytes, usage, data)),
    });
  }

  encrypt(usage: number, message: Buffer): Buffer {
    return record({ 0: integer(this.type.id), 2: octets(this.type.encrypt(this.bytes, usage, message)) });
  }

  /** Undefined if it was made with another key. */
  decrypt(usage: number, encrypted: Fields): Buffer | undefined {
    return this.type.decrypt(this.bytes, usage, encrypted.octets(2));
  }
}
