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

/** Collects the text that staff wrote in options, other than secrets. */
export function collectSettings(value: unknown, into: string[]): void {
  if (typeof value !== 'object' || value === null) return void into.push(String(value));
  for (const [key, inner] of Object.entries(value)) if (!secretKey.test(key)) collectSettings(inner, into);
}

/** Masks text from outside. `secrets` comes longest first, so that one which holds another is hidden whole. */
export function redact(text: string, secrets: readonly string[]): string {
  let safe = text;
  for (const secret of secrets) if (safe.includes(secret)) safe = safe.replaceAll(secret, '***');
  return safe;
}

const likeOurWords = /^(?:[\p{L} ,.:'-]+|[\d.]+|.{1,4})$/u;

/**
 * Masks one of our own sentences, in which text from outside stands in double quotes. A reader knows
 * the rest, so masking that would give the secret away. `known` is the host, the user and the settings.
 */
export function redactQuoted(sentence: string, secrets: readonly string[], known: readonly string[]): string {
  // In case a type forgets the quotes, a secret that cannot be our own text is masked anywhere.
  const strange = secrets.filter(
    (secret) => !likeOurWords.test(secret) && !known.some((text) => text.includes(secret)),
  );
  const safe = redact(sentence, strange);
  let quotes = safe;
  for (const text of known) quotes = quotes.replaceAll(`"${text}"`, ' '.repeat(text.length + 2));
  const start = quotes.indexOf('"') + 1;
  const end = Math.max(start, quotes.lastIndexOf('"'));
  return safe.slice(0, start) + redact(safe.slice(start, end), secrets) + safe.slice(end);
}
