import { ber, descend, tags } from '../bytes/ber.js';
import { list, octets, record } from './der.js';
import { gssTag } from './gss-token.js';

// SPNEGO, RFC 4178. One mechanism is offered at a time, so there is no list to protect.

const { field, oid, sequence } = tags;
const spnegoOid = ber(oid, Buffer.from('2b0601050502', 'hex'));
export const ntlmOid = ber(oid, Buffer.from('2b06010401823702020a', 'hex'));

export const spnego = {
  offer: (mechanism: Buffer, token: Buffer): Buffer =>
    ber(gssTag, spnegoOid, ber(field, record({ 0: list(mechanism), 2: octets(token) }))),
  answer: (token: Buffer): Buffer => ber(field + 1, record({ 2: octets(token) })),
  /** The mechanism's token in a server's reply. Some servers send it bare. */
  tokenIn: (reply: Buffer): Buffer | undefined =>
    reply[0] === field + 1 ? descend(reply, [field + 1, sequence, field + 2, tags.octets], 'SPNEGO') : reply,
};
