import type { Credentials } from './service.js';

const secretKey = /pass|secret|token|private_?key|community|authorization/i;

/** Collects the text under keys that name a secret, at any depth. */
export function collectSecrets(value: unknown, into: Set<string>, secret: boolean = false): void {
  if (typeof value === 'object' && value !== null) {
    for (const [key, inner] of Object.entries(value))
      collectSecrets(inner, into, secret || secretKey.test(key));
  } else if (
    secret &&
    (typeof value === 'string' || typeof value === 'number') &&
    String(value).length >= 4
  ) {
    into.add(String(value));
  }
}

/** The forms in which a server or a client library may echo a login. */
export function collectLogin({ username, password }: Credentials, into: Set<string>): void {
  if (!password) return;
  const base64 = (text: string): string => Buffer.from(text).toString('base64').replace(/=+$/, '');
  into.add(password).add(JSON.stringify(password).slice(1, -1));
  into.add(new URLSearchParams({ p: password }).toString().slice(2));
  into.add(encodeURIComponent(Buffer.from(password).toString()));
  into.add(base64(`${username}:${password}`)).add(base64(`\0${username}\0${password}`));
  if (password.length >= 4) into.add(base64(password));
}

/** `secrets` comes longest first, so that one which holds another is hidden whole. */
export function redact(text: string, secrets: readonly string[]): string {
  let safe = text;
  for (const secret of secrets) if (safe.includes(secret)) safe = safe.replaceAll(secret, '***');
  return safe;
}
