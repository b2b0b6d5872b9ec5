import { createHash, randomBytes } from 'node:crypto';
import type { Credentials } from '@roundcall/core';
import type { Challenge } from './challenges.js';
import type { HttpRequest } from './exchange.js';

const hashes = new Map([
  ['md5', 'md5'],
  ['sha-256', 'sha256'],
  ['sha-512-256', 'sha512-256'],
]);

const hashOf = ({ parameters }: Challenge): string | undefined =>
  hashes.get((parameters.get('algorithm') ?? 'md5').toLowerCase().replace(/-sess$/, ''));

export function isUsableDigest(challenge: Challenge): boolean {
  return (
    challenge.scheme === 'digest' && challenge.parameters.has('nonce') && hashOf(challenge) !== undefined
  );
}

/** The Authorization header of RFC 7616, for the first request under a challenge. */
export function digestAuthorization(
  challenge: Challenge,
  login: Credentials,
  { method, path, body = '' }: Pick<HttpRequest, 'method' | 'path' | 'body'>,
  cnonce: string = randomBytes(16).toString('hex'),
): string {
  const { parameters } = challenge;
  // Headers are Latin-1 text that stands for bytes, so the login joins them in that form.
  const asBytes = (text: string | Buffer): string => Buffer.from(text).toString('latin1');
  const hash = (...parts: string[]): string =>
    createHash(hashOf(challenge) ?? 'md5')
      .update(parts.join(':'), 'latin1')
      .digest('hex');
  const [realm = '', nonce = '', algorithm, opaque] = ['realm', 'nonce', 'algorithm', 'opaque'].map((name) =>
    parameters.get(name),
  );
  const offered = (parameters.get('qop') ?? '').toLowerCase().split(/[\s,]+/);
  const qop = ['auth', 'auth-int'].find((name) => offered.includes(name));
  const username = asBytes(login.username);
  const count = '00000001';

  let secret = hash(username, realm, asBytes(login.password));
  if (/-sess$/i.test(algorithm ?? '')) secret = hash(secret, nonce, cnonce);
  const request = qop === 'auth-int' ? hash(method, path, hash(asBytes(body))) : hash(method, path);
  const response = qop ? hash(secret, nonce, count, cnonce, qop, request) : hash(secret, nonce, request);

  const hidesName = parameters.get('userhash')?.toLowerCase() === 'true';
  const quoted = {
    username: hidesName ? hash(username, realm) : username,
    realm,
    nonce,
    uri: path,
    response,
    opaque,
    cnonce: qop && cnonce,
  };
  const bare = { algorithm, qop, nc: qop && count, userhash: hidesName ? 'true' : undefined };
  const fields = (values: object, spell: (value: string) => string): string[] =>
    Object.entries(values).flatMap(([name, value]) => (value === undefined ? [] : `${name}=${spell(value)}`));
  return `Digest ${[...fields(quoted, (value) => `"${value.replace(/["\\]/g, '\\$&')}"`), ...fields(bare, String)].join(', ')}`;
}
