import { createCipheriv } from 'node:crypto';
import { once } from 'node:events';
import type { Socket } from 'node:net';
import { startTls, tolerantCiphers, wrapInTls, type Target } from '@roundcall/network';

/** RFB's security types, and VeNCrypt's, which are above 255. */
export interface Security {
  id: number;
  tls?: 'anonymous' | 'certificate';
  login?: 'challenge' | 'plain';
}

export const vencrypt = 19;

/** For each kind of login, the cheapest first. */
export const securities: readonly Security[] = [
  { id: 2, login: 'challenge' },
  { id: 261, tls: 'certificate', login: 'challenge' },
  { id: 258, tls: 'anonymous', login: 'challenge' },
  { id: 262, tls: 'certificate', login: 'plain' },
  { id: 259, tls: 'anonymous', login: 'plain' },
  { id: 256, login: 'plain' },
  { id: 1 },
  { id: 260, tls: 'certificate' },
  { id: 257, tls: 'anonymous' },
];

/** The challenge under DES, whose key is the password's first eight bytes with their bits reversed. */
export function answerChallenge(challenge: Buffer, password: string): Buffer {
  const key = Buffer.concat([Buffer.from(password)], 8);
  const reversed = key.map((byte) => parseInt([...byte.toString(2).padStart(8, '0')].reverse().join(''), 2));
  // OpenSSL has dropped single DES, and triple DES with one key is the same cipher.
  return createCipheriv('des-ede3', Buffer.concat([reversed, reversed, reversed]), null).update(challenge);
}

export async function secure(socket: Socket, target: Target, kind: Security['tls']): Promise<Socket> {
  if (kind === 'certificate') return startTls(socket, target);
  const anonymous = wrapInTls(socket, target.signal, {
    ...tolerantCiphers,
    ciphers: 'aNULL:!eNULL:+kDHE:@SECLEVEL=0',
    maxVersion: 'TLSv1.2',
    minDHSize: 512,
    rejectUnauthorized: false,
  });
  await once(anonymous, 'secureConnect', { signal: target.signal }).catch(
    (cause: Error & { reason?: string }) => {
      throw new Error(`The TLS handshake with the VNC server failed: ${cause.reason ?? cause.message}.`, {
        cause,
      });
    },
  );
  return anonymous;
}
