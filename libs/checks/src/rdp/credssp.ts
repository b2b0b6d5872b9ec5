import { createHash, randomBytes } from 'node:crypto';
import type { TLSSocket } from 'node:tls';
import { ber, descend, malformed, Reader, readSequence, rejectedLogin, tags, u8 } from '@roundcall/network';
import { describeStatus, isWrongLogin, NtlmClient, type NtlmLogin } from '@roundcall/network/ntlm';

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

function request(token: Buffer, ...more: Buffer[]): Buffer {
  const tokens = ber(fields.tokens, ber(sequence, ber(sequence, ber(field, ber(octets, token)))));
  return ber(sequence, ber(fields.version, ber(integer, u8(6))), tokens, ...more);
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

/**
 * Network Level Authentication, as in MS-CSSP. It stops once the server has accepted the proof of the
 * password, so it never hands over the password itself or takes a user's session.
 * Without a username it stops at the server's challenge.
 */
export async function authenticate(socket: TLSSocket, login: Omit<NtlmLogin, 'service'>): Promise<void> {
  const { username } = login;
  const ntlm = new NtlmClient({ ...login, service: 'TERMSRV', seal: true });
  const reader = new Reader(socket, 65_536);
  socket.write(request(ntlm.negotiate()));
  const first = await readSequence(reader, protocol);
  const challenge = descend(first, [fields.tokens, sequence, sequence, field, octets], protocol);
  if (!challenge) throw new Error('The RDP server refused to start an NTLM login.');
  const answer = ntlm.authenticate(challenge);
  if (!username) return;

  const version = descend(first, [fields.version, integer], protocol)?.at(-1) ?? 2;
  const nonce = randomBytes(32);
  const { client, server } = bindings(socket, version, nonce);
  const proof = ber(fields.publicKey, ber(octets, ntlm.seal(client)));
  socket.write(request(answer, proof, ...(version < 5 ? [] : [ber(fields.nonce, ber(octets, nonce))])));

  // Older servers just hang up on a wrong password.
  const second = await readSequence(reader, protocol).catch(() => Buffer.alloc(0));
  const error = descend(second, [fields.error, integer], protocol);
  const status = error?.length === 4 ? error.readUInt32BE() : 0;
  if (status && !isWrongLogin(status))
    throw new Error(`RDP refused the login for ${username}: ${describeStatus(status)}.`);
  const sealed = descend(second, [fields.publicKey, octets], protocol);
  if (status || !sealed) throw new Error(rejectedLogin('RDP', username));
  if (!ntlm.unseal(sealed).equals(server))
    throw new Error("The RDP server's proof of the login does not match its certificate.");
}
