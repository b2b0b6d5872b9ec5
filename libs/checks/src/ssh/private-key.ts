import { createPrivateKey } from 'node:crypto';
import { EngineFault, type Service } from '@roundcall/core';
import { tidyPem } from '@roundcall/network';
import type { ParsedKey } from 'ssh2';
import { loadSsh } from './ssh-library.js';

const maxKeptKeys = 1024;
// Unlocking a key takes a good part of a second, by design.
const keys = new Map<string, ParsedKey | Error>();

/** The library lacks PKCS #8, which OpenSSL writes and OpenSSH reads. */
function withoutPkcs8(text: string, passphrase: string): string {
  if (!/^-----BEGIN (ENCRYPTED )?PRIVATE KEY/.test(text)) return text;
  const key = createPrivateKey({ key: text, passphrase });
  return key.export({ format: 'pem', type: key.asymmetricKeyType === 'ec' ? 'sec1' : 'pkcs1' }).toString();
}

function parse(text: string, password: string): ParsedKey | Error {
  try {
    return loadSsh().utils.parseKey(withoutPkcs8(text, password), password) ?? new Error('It holds no key');
  } catch (error) {
    return error as Error;
  }
}

export function keyOf({
  options: { privateKey },
  password = '',
  name,
}: Service<{ privateKey?: string }>): ParsedKey | undefined {
  if (!privateKey) return undefined;
  const text = tidyPem(privateKey);
  const id = JSON.stringify([text, password]);
  const key = keys.get(id) ?? parse(text, password);
  if (keys.size >= maxKeptKeys) keys.clear();
  keys.set(id, key);
  if (!(key instanceof Error)) return key;
  // A team can change its password, so one that does not fit is no fault of the engine.
  if (/ENCRYPTED/.test(text) || /passphrase/.test(key.message))
    throw new Error('The password does not unlock the private key. Submit the one that does.');
  throw new EngineFault(`The privateKey of ${name} cannot be used: ${key.message}.`);
}
