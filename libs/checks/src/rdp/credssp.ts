import { createHash, randomBytes } from 'node:crypto';
import type { TLSSocket } from 'node:tls';
import { ber, descend, malformed, Reader, readSequence, tags, u8 } from '@roundcall/network';
import { LoginRefused, ntlm, type Mechanism } from '../families/windows/mechanisms.js';

const protocol = 'CredSSP';
const { field, integer, octets, sequence } = tags;
const fields = {
  version: field,
  tokens: field + 1,
  publicKey: field + 3,
  error: field + 4,
  nonce: field + 5,
};
const bitString = 0x03;
const maxBytes = 65_536;

function request(token: Buffer | undefined, ...more: Buffer[]): Buffer {
  const tokens = token
    ? [ber(fields.tokens, ber(sequence, ber(sequence, ber(field, ber(octets, token)))))]
    : [];
  return ber(sequence, ber(fields.version, ber(integer, u8(6))), ...tokens, ...more);
}

/** Older servers just hang up on a login that they refuse. */
async function receive(reader: Reader): Promise<Buffer> {
  const reply = await readSequence(reader, protocol).catch(() => Buffer.alloc(0));
  const error = descend(reply, [fields.error, integer], protocol);
  const status = error && error.length >= 4 ? error.readUInt32BE(error.length - 4) : 0;
  if (status) throw LoginRefused.from(status);
  return reply;
}

/** What each side proves that it knows, to tie the login to this TLS connection. */
function bindings(socket: TLSSocket, version: number, nonce: Buffer): { client: Buffer; server: Buffer } {
  const info = socket.getPeerX509Certificate()?.publicKey.export({ type: 'spki', format: 'der' });
  const key = info && descend(info, [sequence, bitString], protocol)?.subarray(1);
  if (!key?.length) throw malformed(protocol);
  if (version < 5)
    return { client: key, server: Buffer.concat([u8((key.readUInt8() + 1) & 255), key.subarray(1)]) };
  const hash = (direction: string): Buffer =>
    createHash('sha256').update(`CredSSP ${direction} Binding Hash\0`).update(nonce).update(key).digest();
  return { client: hash('Client-To-Server'), server: hash('Server-To-Client') };
}

/** Any answer to the start of a login will do, since a server that has NTLM turned off still serves its users. */
export async function askForChallenge(socket: TLSSocket): Promise<void> {
  const { firstToken } = ntlm({ username: '', password: '', service: 'TERMSRV' }).begin({ seal: true });
  socket.write(request(firstToken));
  const reply = await readSequence(new Reader(socket, maxBytes), protocol);
  if (!descend(reply, [fields.version, integer], protocol)) throw malformed(protocol);
}

/**
 * Network Level Authentication, as in MS-CSSP. It stops once the server has accepted the proof of the
 * password, so it never hands over the password itself or takes a user's session.
 */
export async function authenticate(socket: TLSSocket, mechanism: Mechanism): Promise<void> {
  const context = mechanism.begin({ seal: true });
  const reader = new Reader(socket, maxBytes);
  socket.write(request(context.firstToken));
  const first = await receive(reader);
  const token = descend(first, [fields.tokens, sequence, sequence, field, octets], protocol);
  if (!token) throw new LoginRefused(mechanism.name === 'NTLM' ? 'it does not allow NTLM' : undefined);
  const answer = context.step(token);

  const version = descend(first, [fields.version, integer], protocol)?.at(-1) ?? 2;
  const nonce = randomBytes(32);
  const { client, server } = bindings(socket, version, nonce);
  const proof = ber(fields.publicKey, ber(octets, context.seal(client)));
  socket.write(request(answer, proof, ...(version < 5 ? [] : [ber(fields.nonce, ber(octets, nonce))])));

  const sealed = descend(await receive(reader), [fields.publicKey, octets], protocol);
  if (!sealed) throw new LoginRefused();
  if (!context.unseal(sealed).equals(server))
    throw new Error("The RDP server's proof of the login does not match its certificate.");
}
