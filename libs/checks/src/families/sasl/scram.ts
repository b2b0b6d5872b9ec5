import { createHash, createHmac, pbkdf2, randomBytes } from 'node:crypto';
import { promisify } from 'node:util';
import type { Credentials } from '@roundcall/core';
import { malformed } from '@roundcall/network';

// The server picks the count. This is above any advice for storing passwords, and costs about a third of a second.
export const maxIterations = 1_000_000;
const maxKeptKeys = 4096;

// A server gives the same salt and count every round, so an honest one costs the worker only once.
const keys = new Map<string, Promise<Buffer>>();

function saltedPassword(hash: string, password: string, salt: string, iterations: number): Promise<Buffer> {
  const id = createHash('sha256')
    .update(JSON.stringify([hash, password, salt, iterations]))
    .digest('base64');
  const length = createHash(hash).digest().length;
  const key =
    keys.get(id) ?? promisify(pbkdf2)(password, Buffer.from(salt, 'base64'), iterations, length, hash);
  if (keys.size >= maxKeptKeys) keys.clear();
  keys.set(id, key);
  return key;
}

/** The client's side of RFC 5802, without channel binding. */
export class Scram {
  private readonly nonce: string = randomBytes(18).toString('base64');
  private readonly opening: string;
  private expected: string | undefined;

  constructor(
    private readonly hash: 'sha1' | 'sha256',
    private readonly login: Credentials,
  ) {
    this.opening = `n=${login.username.replaceAll('=', '=3D').replaceAll(',', '=2C')},r=${this.nonce}`;
  }

  first(): string {
    return `n,,${this.opening}`;
  }

  async prove(challenge: string): Promise<string> {
    const { hash } = this;
    const [, nonce, salt = '', count] = /^r=([^,]+),s=([^,]+),i=([1-9]\d*)(?:,|$)/.exec(challenge) ?? [];
    if (!nonce?.startsWith(this.nonce) || this.expected) throw malformed('SCRAM');
    if (Number(count) > maxIterations)
      throw new Error(
        `The server's SCRAM login costs too much to check. Allow ${maxIterations} iterations or fewer.`,
      );
    const hmac = (key: Buffer, text: string): Buffer => createHmac(hash, key).update(text).digest();
    const salted = await saltedPassword(hash, this.login.password, salt, Number(count));
    const answer = `c=biws,r=${nonce}`;
    const conversation = `${this.opening},${challenge},${answer}`;
    const clientKey = hmac(salted, 'Client Key');
    const signature = hmac(createHash(hash).update(clientKey).digest(), conversation);
    this.expected = `v=${hmac(hmac(salted, 'Server Key'), conversation).toString('base64')}`;
    const proof = Buffer.from(clientKey.map((byte, at) => byte ^ signature.readUInt8(at)));
    return `${answer},p=${proof.toString('base64')}`;
  }

  /** Throws unless the server's last message shows that it knows the password too. */
  verify(message: string): void {
    if (message.split(',')[0] !== this.expected) throw malformed('SCRAM');
  }
}
