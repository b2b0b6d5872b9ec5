import { createHash, randomBytes } from 'node:crypto';
import type { Credentials } from '@roundcall/core';

const md5 = (...parts: (string | Buffer)[]): Buffer =>
  parts.reduce((hash, part) => hash.update(part), createHash('md5')).digest();

/** The response of RFC 2831, for a login alone. `uri` is the service and host, as in `imap/mail.test`. */
export function digestMd5(challenge: string, { username, password }: Credentials, uri: string): string {
  const field = (name: string): string =>
    new RegExp(`(?:^|,)\\s*${name}="([^"]*)"`, 'i').exec(challenge.slice(0, 2048))?.[1] ?? '';
  const [realm, nonce, cnonce] = [field('realm'), field('nonce'), randomBytes(16).toString('hex')];
  const secret = md5(md5(`${username}:${realm}:${password}`), `:${nonce}:${cnonce}`).toString('hex');
  const request = md5(`AUTHENTICATE:${uri}`).toString('hex');
  const response = md5(`${secret}:${nonce}:00000001:${cnonce}:auth:${request}`).toString('hex');
  const name = username.replace(/["\\]/g, '\\$&');
  return `charset=utf-8,username="${name}",realm="${realm}",nonce="${nonce}",cnonce="${cnonce}",nc=00000001,qop=auth,digest-uri="${uri}",response=${response}`;
}
