import { malformed } from '@roundcall/network';
import { KerberosClient, kerberosOid, ntlmOid, spnego, type Ticket } from '@roundcall/network/kerberos';
import {
  describeStatus,
  isClosedAccount,
  isWrongLogin,
  NtlmClient,
  ntlmSignature,
  type NtlmLogin,
  type ServerNames,
} from '@roundcall/network/ntlm';

/** The server turned a login down. With no `reason`, it said nothing more than a wrong password would get. */
export class LoginRefused extends Error {
  override readonly name: string = 'LoginRefused';

  constructor(
    readonly reason?: string,
    /** No other kind of login would fare better, and trying one would only bring a lockout nearer. */
    readonly final: boolean = false,
  ) {
    super(`The server refused the login${reason ? `: ${reason}` : ''}.`);
  }

  static from(status: number): LoginRefused {
    return isWrongLogin(status)
      ? new LoginRefused(undefined, true)
      : new LoginRefused(describeStatus(status), isClosedAccount(status));
  }
}

export interface Channel {
  sign?: boolean;
  seal?: boolean;
  channelBinding?: Buffer;
  /** Whether tokens travel inside SPNEGO. By default Kerberos's do, and NTLM's do not. */
  spnego?: boolean;
}

/** One login on one connection. */
export interface SecurityContext {
  readonly firstToken: Buffer;
  /** Takes the server's token, and gives the answer if there is one to send. */
  step(token: Buffer): Buffer | undefined;
  sessionKey(): Buffer;
  /** A header, the encrypted message, and `padding` more bytes. */
  seal(message: Buffer): Buffer;
  padding(): number;
  unseal(token: Buffer): Buffer;
}

export interface Mechanism {
  readonly name: 'NTLM' | 'Kerberos';
  begin(channel: Channel): SecurityContext;
}

export function ntlm(login: NtlmLogin, onNames?: (names: ServerNames) => void): Mechanism {
  return {
    name: 'NTLM',
    begin({ spnego: wraps, ...channel }) {
      const client = new NtlmClient({ ...login, ...channel });
      return {
        firstToken: wraps ? spnego.offer(ntlmOid, client.negotiate()) : client.negotiate(),
        step(token) {
          if (client.serverNames) return undefined;
          const start = token.indexOf(ntlmSignature);
          if (start < 0) throw new LoginRefused('it does not allow NTLM');
          const answer = client.authenticate(token.subarray(start));
          onNames?.(client.serverNames ?? {});
          if (channel.seal && !client.canSeal)
            throw new LoginRefused('it does not allow NTLMv2 session security');
          return wraps ? spnego.answer(answer) : answer;
        },
        sessionKey: () => client.sessionKey,
        seal: (message) => client.seal(message),
        padding: () => 0,
        unseal: (token) => client.unseal(token),
      };
    },
  };
}

export function kerberos(ticket: Ticket): Mechanism {
  return {
    name: 'Kerberos',
    begin({ spnego: wraps = true, ...channel }) {
      const client = new KerberosClient(ticket, channel);
      let answered = false;
      return {
        firstToken: wraps ? spnego.offer(kerberosOid, client.start()) : client.start(),
        step(token) {
          if (answered) throw malformed('Kerberos');
          answered = true;
          const reply = spnego.tokenIn(token);
          if (reply?.length) client.finish(reply);
          return undefined;
        },
        sessionKey: () => client.sessionKey,
        seal: (message) => client.seal(message),
        padding: () => client.padding,
        unseal: (token) => client.unseal(token),
      };
    },
  };
}
