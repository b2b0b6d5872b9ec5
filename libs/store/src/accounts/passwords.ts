import { createHash, randomBytes, randomInt, scrypt, timingSafeEqual } from 'node:crypto';

// Powers of two for scrypt's N. A generated password has 79 bits of its own, so a sheet of them can be quick.
const costs = { chosen: 15, generated: 10 };
const keyBytes = 32;
// No letter or digit that can be taken for another on paper.
const alphabet = 'abcdefghjkmnpqrstuvwxyz23456789';

let deriving: Promise<unknown> = Promise.resolve();

/** One at a time, so that hashing never takes more than one core and one of Node's four I/O threads. */
function derive(password: string, salt: Buffer, cost: number): Promise<Buffer> {
  const options = { N: 2 ** cost, r: 8, p: 1, maxmem: 2 ** cost * 2048 };
  const key = deriving.then(
    () =>
      new Promise<Buffer>((resolve, reject) =>
        scrypt(password.normalize(), salt, keyBytes, options, (error, derived) =>
          error ? reject(error) : resolve(derived),
        ),
      ),
  );
  deriving = key.catch(() => undefined);
  return key;
}

export async function hashPassword(password: string, kind: keyof typeof costs = 'chosen'): Promise<string> {
  const salt = randomBytes(16);
  const key = await derive(password, salt, costs[kind]);
  return ['scrypt', costs[kind], salt.toString('base64'), key.toString('base64')].join('$');
}

export async function matchesHash(password: string, hash: string): Promise<boolean> {
  const [, cost, salt = '', key = ''] = hash.split('$');
  return timingSafeEqual(
    await derive(password, Buffer.from(salt, 'base64'), Number(cost)),
    Buffer.from(key, 'base64'),
  );
}

/** Takes the same time wherever the two differ. */
export function sameSecret(given: string, known: string): boolean {
  const digest = (text: string): Buffer => createHash('sha256').update(text.normalize()).digest();
  return timingSafeEqual(digest(given), digest(known));
}

export interface NewPassword {
  hash: string;
  /** Set when the password was generated, and so must be shown. */
  password?: string;
}

export async function generatePassword(): Promise<Required<NewPassword>> {
  const group = (): string => Array.from({ length: 4 }, () => alphabet[randomInt(alphabet.length)]).join('');
  const password = Array.from({ length: 4 }, group).join('-');
  return { password, hash: await hashPassword(password, 'generated') };
}

export async function newPassword(chosen: string | undefined): Promise<NewPassword> {
  return chosen === undefined ? generatePassword() : { hash: await hashPassword(chosen) };
}
