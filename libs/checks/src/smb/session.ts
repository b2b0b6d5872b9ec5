import { ber, connectTcp, malformed, tags, type Target } from '@roundcall/network';
import { NtlmClient, ntlmSignature, type NtlmLogin } from '@roundcall/network/ntlm';
import { Transport, type Dialect } from './dialect.js';
import { Smb1, smb1Magic } from './smb1.js';
import { Smb2, smb2Magic } from './smb2.js';

const { field, octets, oid, sequence } = tags;
const spnego = ber(oid, Buffer.from('2b0601050502', 'hex'));
const ntlmssp = ber(oid, Buffer.from('2b06010401823702020a', 'hex'));
const netBiosPort = 139;

async function negotiate(target: Target): Promise<Dialect> {
  const transport = new Transport(await connectTcp(target));
  if (target.port === netBiosPort) await transport.openNetBiosSession();
  const smb1 = new Smb1(transport);
  smb1.offer();
  const reply = await transport.receive();
  const magic = reply.u32le();
  if (magic === smb1Magic) return smb1.accept(reply);
  if (magic === smb2Magic) return new Smb2(transport).accept(reply);
  throw malformed('SMB');
}

/** Connects, and logs in with NTLM inside SPNEGO (RFC 4178). */
export async function openSession(
  target: Target,
  login: Omit<NtlmLogin, 'service'>,
): Promise<{ session: Dialect; guest: boolean }> {
  const session = await negotiate(target);
  const ntlm = new NtlmClient({ ...login, service: 'cifs' });
  const token = (message: Buffer): Buffer => ber(field + 2, ber(octets, message));
  const offer = ber(sequence, ber(field, ber(sequence, ntlmssp)), token(ntlm.negotiate()));
  const reply = await session.beginLogin(ber(0x60, spnego, ber(field, offer)));
  const start = reply.indexOf(ntlmSignature);
  if (start < 0) throw new Error('The SMB server refused to start an NTLM login.');
  const answer = ber(field + 1, ber(sequence, token(ntlm.authenticate(reply.subarray(start)))));
  return { session, ...(await session.finishLogin(answer, login.username ? ntlm.sessionKey : undefined)) };
}
