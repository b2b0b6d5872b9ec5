import { createCipheriv, createDecipheriv, hkdfSync, randomBytes } from 'node:crypto';

const format = '1';
const nonceBytes = 12;
const tagBytes = 16;

/** Encrypts and signs JSON with AES-256-GCM. Each purpose has its own key, so a job cannot pass as a result. */
export class Sealer<Value> {
  readonly #key: Buffer;

  constructor(secret: string, purpose: string) {
    this.#key = Buffer.from(hkdfSync('sha256', secret, 'roundcall', purpose, 32));
  }

  seal(value: Value): string {
    const nonce = randomBytes(nonceBytes);
    const cipher = createCipheriv('aes-256-gcm', this.#key, nonce);
    const sealed = Buffer.concat([
      nonce,
      cipher.update(JSON.stringify(value), 'utf8'),
      cipher.final(),
      cipher.getAuthTag(),
    ]);
    return `${format}.${sealed.toString('base64')}`;
  }

  /** Undefined for anything that this secret and purpose did not seal. */
  open(sealed: unknown): Value | undefined {
    if (typeof sealed !== 'string' || !sealed.startsWith(`${format}.`)) return undefined;
    const bytes = Buffer.from(sealed.slice(format.length + 1), 'base64');
    try {
      const decipher = createDecipheriv('aes-256-gcm', this.#key, bytes.subarray(0, nonceBytes), {
        authTagLength: tagBytes,
      });
      decipher.setAuthTag(bytes.subarray(-tagBytes));
      const json = decipher.update(bytes.subarray(nonceBytes, -tagBytes));
      decipher.final();
      return JSON.parse(json.toString()) as Value;
    } catch {
      return undefined;
    }
  }
}
