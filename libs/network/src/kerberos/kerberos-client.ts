import { randomInt } from 'node:crypto';
import { malformed } from '../bytes/cursor.js';
import { join, u32le, u8, zeros } from '../bytes/fields.js';
import { Fields, integer, messageType, octets, protocol, record } from './der.js';
import { frame, unframe } from './gss-token.js';
import { Key } from './key.js';
import { errorMessage, KerberosRefusal } from './refusal.js';
import { sealingWith, type Sealing } from './sealing.js';
import { present, type Ticket } from './tickets.js';

const usage = { request: 11, reply: 12 };
const message = { reply: 15, secrets: 27 };
const gssChecksum = 0x8003;
const mutualOption = 2;
// Delegation is never among them.
const flag = { mutual: 0x2, ordered: 0xc, sealed: 0x30 };

/** The client's side of one login to a service with a ticket, as in RFC 4121. */
export class KerberosClient {
  private key: Key;
  private sealing: Sealing;
  private sequence: number = randomInt(2 ** 30);

  constructor(
    private readonly ticket: Ticket,
    private readonly channel: { seal?: boolean; channelBinding?: Buffer } = {},
  ) {
    this.key = Key.random(ticket.key.type);
    this.sealing = sealingWith(this.key, false);
  }

  /** Final after `finish`. */
  get sessionKey(): Buffer {
    return this.key.bytes;
  }

  /** How many bytes `seal` puts after the message. */
  get padding(): number {
    return this.sealing.padding;
  }

  start(): Buffer {
    const { seal, channelBinding = zeros(16) } = this.channel;
    const wishes = join(
      u32le(16),
      channelBinding,
      u32le(flag.mutual | (seal ? flag.ordered | flag.sealed : 0)),
    );
    const request = present(this.ticket, {
      usage: usage.request,
      checksum: record({ 0: integer(gssChecksum), 1: octets(wishes) }),
      options: [mutualOption],
      subkey: this.key,
      sequence: this.sequence,
    });
    return frame(u8(1, 0), request);
  }

  /** Takes the service's answer. Throws a KerberosRefusal if that is an error. */
  finish(token: Buffer): void {
    const reply = unframe(token).subarray(2);
    if (messageType(reply) === errorMessage) throw KerberosRefusal.from(reply);
    const secrets = this.ticket.key.decrypt(usage.reply, Fields.of(reply, message.reply).record(2));
    if (!secrets) throw malformed(protocol);
    const fields = Fields.of(secrets, message.secrets);
    if (!fields.has(2)) return;
    this.key = Key.from(fields.record(2));
    this.sealing = sealingWith(this.key, true);
  }

  seal(plain: Buffer): Buffer {
    return this.sealing.seal(plain, this.sequence++);
  }

  unseal(token: Buffer): Buffer {
    const plain = this.sealing.unseal(token);
    if (!plain) throw new Error("The server's reply does not carry the signature of this login.");
    return plain;
  }
}
