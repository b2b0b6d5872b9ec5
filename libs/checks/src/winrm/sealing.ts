import { join, u32le } from '@roundcall/network';
import type { SecurityContext } from '../families/windows/mechanisms.js';

// Encrypted messages, as in MS-WSMV 2.2.9.1.

export const soap = 'application/soap+xml;charset=UTF-8';
const boundary = '--Encrypted Boundary';
const sealedPart = 'Content-Type: application/octet-stream\r\n';

/** `scheme` is the one that the login used. */
export function seal(
  context: SecurityContext,
  scheme: string,
  envelope: string,
): { type: string; body: Buffer } {
  const protocol = `application/HTTP-${scheme === 'Kerberos' ? 'Kerberos' : 'SPNEGO'}-session-encrypted`;
  const token = context.seal(Buffer.from(envelope));
  const length = Buffer.byteLength(envelope) + context.padding();
  const head = `${boundary}\r\n\tContent-Type: ${protocol}\r\n\tOriginalContent: type=${soap};Length=${length}\r\n${boundary}\r\n\t${sealedPart}`;
  return {
    type: `multipart/encrypted;protocol="${protocol}";boundary="Encrypted Boundary"`,
    body: join(Buffer.from(head), u32le(token.length - length), token, Buffer.from(`${boundary}--\r\n`)),
  };
}

export function unseal(context: SecurityContext, body: Buffer): Buffer {
  const part = body.indexOf(sealedPart);
  const start = part + sealedPart.length + 4;
  const end = body.lastIndexOf(boundary);
  if (part < 0 || end < start) throw new Error('WinRM sent an encrypted reply that is malformed.');
  return context.unseal(body.subarray(start, end));
}
