import { randomInt } from 'node:crypto';
import { ber, tags } from '../bytes/ber.js';
import { malformed } from '../bytes/cursor.js';
import { u8 } from '../bytes/fields.js';
import {
  application,
  Fields,
  flags,
  integer,
  list,
  messageType,
  octets,
  protocol,
  record,
  text,
  time,
} from './der.js';
import type { Kdc } from './kdc.js';
import { encryptionType, encryptionTypes, Key } from './key.js';
import { rc4Hmac } from './rc4-hmac.js';
import { errorCodes, KerberosRefusal } from './refusal.js';
import { answerSpake, spakeSupport } from './spake.js';

// The two exchanges with a KDC, as in RFC 4120.

export interface KerberosLogin {
  /** With an `@`, it is a user principal name that the KDC looks up. */
  user: string;
  /** Active Directory also takes its short name. */
  realm: string;
  password: string;
}

export interface Ticket {
  encoded: Buffer;
  realm: string;
  key: Key;
  /** Encoded, as the KDC spells them. */
  client: { realm: Buffer; name: Buffer };
}

const message = { authenticator: 2, login: 10, loginReply: 11, ticket: 12, ticketReply: 13, use: 14 };
const usage = { timestamp: 1, loginReply: 3, requestChecksum: 6, ticketRequest: 7, ticketReply: 8 };
const extra = { ticket: 1, timestamp: 2, oldSalts: 11, salts: 19, wantsPac: 128, cookie: 133, spake: 151 };
const nameType = { user: 1, service: 2, enterprise: 10 };
const canonicalize = 15;
// Twice the highest default. The KDC picks the count, and could otherwise hold a thread for hours.
export const maxIterations = 65_536;

const principal = (type: number, ...parts: string[]): Buffer =>
  record({ 0: integer(type), 1: list(...parts.map(text)) });
const clientNamed = (user: string): Buffer =>
  user.includes('@') ? principal(nameType.enterprise, user) : principal(nameType.user, ...user.split('/'));
const extraData = (type: number, value: Buffer): Buffer => record({ 1: integer(type), 2: octets(value) });
const findExtra = (extras: Fields[], type: number): Buffer | undefined =>
  extras.find((each) => each.integer(1) === type)?.octets(2);

/** Services refuse a time that they have seen, so the microseconds that Date lacks are random. */
function now(): [seconds: Buffer, microseconds: Buffer] {
  const ms = Date.now();
  return [time(ms), integer((ms % 1000) * 1000 + randomInt(1000))];
}

function requestBody(
  realm: string,
  service: string[],
  client?: Buffer,
  types: number[] = [...encryptionTypes.keys()],
): { body: Buffer; nonce: number } {
  const nonce = randomInt(2 ** 31);
  const body = record({
    0: flags(canonicalize),
    1: client,
    2: text(realm),
    3: principal(nameType.service, ...service),
    // As long as the KDC allows, whatever its clock says.
    5: time(0),
    7: integer(nonce),
    8: list(...types.map(integer)),
  });
  return { body, nonce };
}

const request = (type: number, body: Buffer, extras: Buffer[]): Buffer =>
  application(type, record({ 1: integer(5), 2: integer(type), 3: list(...extras), 4: body }));

function ticketIn(reply: Fields, secrets: Buffer, nonce: number): Ticket & { service: string[] } {
  // Some KDCs give the secret part of both replies the same type.
  const fields = Fields.of(secrets, messageType(secrets) === 25 ? 25 : 26);
  if (fields.integer(2) !== nonce) throw malformed(protocol);
  return {
    encoded: reply.raw(5),
    realm: fields.text(9).toString(),
    service: fields.record(10).texts(1),
    key: Key.from(fields.record(0)),
    client: { realm: reply.raw(3), name: reply.raw(4) },
  };
}

/** Makes the user's key in the way that the KDC describes, with the type `id` or else the first that both know. */
async function keyFor({ user, realm, password }: KerberosLogin, extras: Fields[], id?: number): Promise<Key> {
  const current = findExtra(extras, extra.salts);
  const offers = current ?? findExtra(extras, extra.oldSalts);
  const offer = (offers ? Fields.listOf(offers) : []).find((each) =>
    id === undefined ? encryptionTypes.has(each.integer(0)) : each.integer(0) === id,
  );
  const type = encryptionType(offer?.integer(0) ?? id ?? 18);
  const usualSalt = Buffer.from(realm + user.replaceAll('/', ''));
  const salt = !offer?.has(1) ? usualSalt : current ? offer.text(1) : offer.octets(1);
  const count = offer?.has(2) ? offer.octets(2) : undefined;
  const iterations = count?.length === 4 ? count.readUInt32BE() || 2 ** 32 : type.iterations;
  if (iterations > maxIterations)
    throw new Error(
      `The KDC wants the password hashed ${iterations} times, and the limit is ${maxIterations}.`,
    );
  return new Key(type, await type.keyFrom(password, salt, iterations));
}

/** The hints in a refusal with this code. Any other error goes on. */
function hintsIn(error: unknown, code: number): Fields[] {
  if (!(error instanceof KerberosRefusal && error.code === code)) throw error;
  return error.data ? Fields.listOf(error.data) : [];
}

type Ask = (hints: Fields[], ...proofs: Buffer[]) => Promise<Buffer>;

/** Proves the password with SPAKE where that is on offer, as kinit does, and else with an encrypted time. */
async function prove(
  ask: Ask,
  hints: Fields[],
  key: Key,
  body: Buffer,
): Promise<{ answer: Buffer; key: Key }> {
  let next: Fields[] = [];
  if (findExtra(hints, extra.spake))
    await ask(hints, extraData(extra.spake, spakeSupport)).catch((error: unknown) => {
      // This is how a KDC says that it has only other groups.
      if (error instanceof KerberosRefusal && error.code === errorCodes.wrongPassword) {
        if (findExtra(hints, extra.timestamp)) return;
        throw new Error(
          'The KDC takes only SPAKE, in groups that kinit lacks by default. Allow edwards25519.',
        );
      }
      next = hintsIn(error, errorCodes.needsMoreProof);
    });
  const challenge = findExtra(next, extra.spake);
  if (challenge) {
    const { proof, replyKey } = answerSpake(key, challenge, body);
    return { answer: await ask(next, extraData(extra.spake, proof)), key: replyKey };
  }
  const [seconds, microseconds] = now();
  const proof = key.encrypt(usage.timestamp, record({ 0: seconds, 1: microseconds }));
  return { answer: await ask(hints, extraData(extra.timestamp, proof)), key };
}

/** Gets a ticket-granting ticket. It asks at most three times, and tries the password once. */
export async function logIn(kdc: Kdc, login: KerberosLogin): Promise<Ticket> {
  const { user, realm } = login;
  const { body, nonce } = requestBody(realm, ['krbtgt', realm], clientNamed(user));
  const wantsPac = extraData(extra.wantsPac, record({ 0: ber(tags.boolean, u8(0xff)) }));
  const ask: Ask = (last, ...proofs) => {
    const cookie = findExtra(last, extra.cookie);
    const extras = [...(cookie ? [extraData(extra.cookie, cookie)] : []), ...proofs, wantsPac];
    return kdc.ask(request(message.login, body, extras));
  };
  let key: Key | undefined;
  let hints: Fields[] = [];
  const answer = await ask([]).catch(async (error: unknown) => {
    hints = hintsIn(error, errorCodes.needsProof);
    const proven = await prove(ask, hints, await keyFor(login, hints), body);
    key = proven.key;
    return proven.answer;
  });
  const reply = Fields.of(answer, message.loginReply);
  const id = reply.record(6).integer(0);
  if (key?.type.id !== id)
    key = await keyFor(login, [...(reply.has(2) ? Fields.listOf(reply.raw(2)) : []), ...hints], id);
  const secrets = key.decrypt(usage.loginReply, reply.record(6));
  if (!secrets) throw new KerberosRefusal(errorCodes.wrongPassword);
  return ticketIn(reply, secrets, nonce);
}

/** Whether the KDC has an RC4 key for the user, which is the hash that NTLM uses too. No password is tried. */
export async function hasNtHash(
  kdc: Kdc,
  { user, realm }: Omit<KerberosLogin, 'password'>,
): Promise<boolean> {
  const { body } = requestBody(realm, ['krbtgt', realm], clientNamed(user), [rc4Hmac.id]);
  try {
    await kdc.ask(request(message.login, body, []));
  } catch (error) {
    if (error instanceof KerberosRefusal && error.code === errorCodes.noSharedType) return false;
    // Samba asks for proof even so, but describes no key to make it with.
    const hints = hintsIn(error, errorCodes.needsProof);
    return Boolean(findExtra(hints, extra.salts) ?? findExtra(hints, extra.oldSalts));
  }
  return true;
}

interface Use {
  usage: number;
  checksum: Buffer;
  options?: number[];
  subkey?: Key;
  sequence?: number;
}

/** An AP-REQ: the ticket, with fresh proof that its key is known. */
export function present(ticket: Ticket, { usage, checksum, options = [], subkey, sequence }: Use): Buffer {
  const [seconds, microseconds] = now();
  const authenticator = record({
    0: integer(5),
    1: ticket.client.realm,
    2: ticket.client.name,
    3: checksum,
    4: microseconds,
    5: seconds,
    6: subkey?.encode(),
    7: sequence === undefined ? undefined : integer(sequence),
  });
  const proof = ticket.key.encrypt(usage, application(message.authenticator, authenticator));
  return application(
    message.use,
    record({ 0: integer(5), 1: integer(message.use), 2: flags(...options), 3: ticket.encoded, 4: proof }),
  );
}

/** Gets a ticket for a service such as `cifs/dc1.corp.example`. It cannot be passed on to another. */
export async function ticketFor(kdc: Kdc, granting: Ticket, service: string): Promise<Ticket> {
  const { body, nonce } = requestBody(granting.realm, service.split('/'));
  const checksum = granting.key.checksum(usage.requestChecksum, body);
  const proof = extraData(extra.ticket, present(granting, { usage: usage.ticketRequest, checksum }));
  const reply = Fields.of(await kdc.ask(request(message.ticket, body, [proof])), message.ticketReply);
  const secrets = granting.key.decrypt(usage.ticketReply, reply.record(6));
  if (!secrets) throw malformed(protocol);
  const ticket = ticketIn(reply, secrets, nonce);
  if (ticket.service[0] === 'krbtgt' && !service.startsWith('krbtgt/'))
    throw new KerberosRefusal(
      errorCodes.unknownService,
      'it refers to another domain, which the check does not follow',
    );
  return ticket;
}
