import { connectTcp, malformed, type Target } from '@roundcall/network';
import { LoginRefused, type Mechanism } from '../families/windows/mechanisms.js';
import { StatusError, Transport, type Dialect } from './dialect.js';
import { Smb1, smb1Magic } from './smb1.js';
import { Smb2, smb2Magic } from './smb2.js';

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

/** Connects and logs in. An anonymous login has no key to sign with. */
export async function openSession(
  target: Target,
  mechanism: Mechanism,
  anonymous: boolean = false,
): Promise<{ session: Dialect; guest: boolean }> {
  const session = await negotiate(target);
  const context = mechanism.begin({ spnego: true });
  try {
    let reply = await session.logIn(context.firstToken);
    const answer = context.step(reply.token);
    if (answer) reply = await session.logIn(answer);
    if (!reply.done) throw new LoginRefused(`it does not allow ${mechanism.name}`);
    if (!reply.guest && !anonymous) session.protect(context.sessionKey());
    return { session, guest: reply.guest };
  } catch (error) {
    throw error instanceof StatusError ? LoginRefused.from(error.status) : error;
  }
}
