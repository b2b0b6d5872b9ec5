/** One of Kerberos's ciphers, as in RFC 3961. A `usage` keeps the keys for each kind of message apart. */
export interface EncryptionType {
  id: number;
  checksumId: number;
  keyBytes: number;
  macBytes: number;
  /** How often a password is hashed, unless the KDC says otherwise. */
  iterations: number;
  keyFrom(password: string, salt: Buffer, iterations: number): Promise<Buffer>;
  pseudoRandom(key: Buffer, input: Buffer): Buffer;
  checksum(key: Buffer, usage: number, data: Buffer): Buffer;
  encrypt(key: Buffer, usage: number, message: Buffer): Buffer;
  /** Undefined if the message was not made with this key. */
  decrypt(key: Buffer, usage: number, message: Buffer): Buffer | undefined;
}
