import { createCipheriv, createDecipheriv, createHmac, randomBytes, type CipherCCMTypes } from 'node:crypto';
import { join, malformed, u16le, u32be, u32le, zeros, type Cursor } from '@roundcall/network';
import { cmac } from '@roundcall/network/kerberos';

export const encryptedMagic = 0x424d53fd;

/** By their numbers in MS-SMB2. */
export const ciphers = new Map([
  [2, { name: 'aes-128-gcm', keyBytes: 16, nonceBytes: 12 }],
  [1, { name: 'aes-128-ccm', keyBytes: 16, nonceBytes: 11 }],
  [4, { name: 'aes-256-gcm', keyBytes: 32, nonceBytes: 12 }],
  [3, { name: 'aes-256-ccm', keyBytes: 32, nonceBytes: 11 }],
]);

export const signers = { hmac: 0, cmac: 1, gmac: 2 };

interface Agreement {
  dialect: number;
  cipherId: number;
  signerId: number;
  /** The hash of the negotiation and the login, to which 3.1.1 ties its keys. */
  transcript: Buffer;
}

/** Signs and encrypts the messages of one SMB 2 or 3 session. */
export class Protection {
  constructor(
    private readonly agreed: Agreement,
    private readonly sessionKey: Buffer,
  ) {}

  signature(message: Buffer): Buffer {
    const { dialect, signerId } = this.agreed;
    const key =
      dialect < 0x300
        ? this.sessionKey.subarray(0, 16)
        : this.derive(16, 'SMBSigningKey', 'SMB2AESCMAC', 'SmbSign');
    if (signerId === signers.hmac) return createHmac('sha256', key).update(message).digest().subarray(0, 16);
    if (signerId !== signers.gmac) return cmac(key, message);
    const messageId = message.subarray(24, 32);
    const gmac = createCipheriv('aes-128-gcm', key, join(messageId, zeros(4))).setAAD(message);
    gmac.final();
    return gmac.getAuthTag();
  }

  encrypt(message: Buffer, sessionId: Buffer): Buffer {
    const { name, keyBytes, nonceBytes } = this.cipher();
    const key = this.derive(keyBytes, 'SMBC2SCipherKey', 'SMB2AESCCM', 'ServerIn ');
    const nonce = randomBytes(nonceBytes);
    const header = join(nonce, zeros(16 - nonceBytes), u32le(message.length), u16le(0, 1), sessionId);
    const cipher = createCipheriv(name, key, nonce, { authTagLength: 16 }).setAAD(header, {
      plaintextLength: message.length,
    });
    const body = join(cipher.update(message), cipher.final());
    return join(u32le(encryptedMagic), cipher.getAuthTag(), header, body);
  }

  decrypt(reply: Cursor): Buffer {
    const { name, keyBytes, nonceBytes } = this.cipher();
    const key = this.derive(keyBytes, 'SMBS2CCipherKey', 'SMB2AESCCM', 'ServerOut');
    const [tag, header, body] = [reply.at(4).bytes(16), reply.bytes(32), reply.bytes(reply.remaining)];
    try {
      const decipher = createDecipheriv(name, key, header.subarray(0, nonceBytes), { authTagLength: 16 });
      decipher.setAuthTag(tag).setAAD(header, { plaintextLength: body.length });
      return join(decipher.update(body), decipher.final());
    } catch {
      throw malformed('SMB');
    }
  }

  private cipher(): { name: CipherCCMTypes; keyBytes: number; nonceBytes: number } {
    const cipher = ciphers.get(this.agreed.cipherId);
    if (!cipher) throw new Error('The SMB server demands encryption, and agreed on no cipher.');
    return { ...cipher, name: cipher.name as CipherCCMTypes };
  }

  private derive(bytes: number, label311: string, label300: string, context300: string): Buffer {
    const [label, context] =
      this.agreed.dialect === 0x311
        ? [label311, this.agreed.transcript]
        : [label300, Buffer.from(`${context300}\0`)];
    const input = join(u32be(1), Buffer.from(`${label}\0\0`), context, u32be(bytes * 8));
    // Only the 256-bit ciphers use all of a longer key from Kerberos.
    return createHmac('sha256', this.sessionKey.subarray(0, bytes)).update(input).digest().subarray(0, bytes);
  }
}
