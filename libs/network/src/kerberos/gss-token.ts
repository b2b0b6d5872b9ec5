import { ber, descend, tags } from '../bytes/ber.js';
import { malformed } from '../bytes/cursor.js';
import { protocol } from './der.js';

export const kerberosOid = ber(tags.oid, Buffer.from('2a864886f712010202', 'hex'));
export const gssTag = 0x60;

/** GSS-API's frame, which names the mechanism (RFC 2743). */
export const frame = (...parts: Buffer[]): Buffer => ber(gssTag, kerberosOid, ...parts);

export function unframe(token: Buffer): Buffer {
  const content = descend(token, [gssTag], protocol);
  if (content?.[0] !== tags.oid) throw malformed(protocol);
  return content.subarray(2 + (content[1] ?? 0));
}
