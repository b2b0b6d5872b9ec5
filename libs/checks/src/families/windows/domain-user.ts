import type { Service } from '@roundcall/core';
import { quote, rejectedLogin, type Target } from '@roundcall/network';
import {
  errorCodes,
  hasNtHash,
  Kdc,
  KerberosRefusal,
  logIn,
  ticketFor,
  type KerberosLogin,
  type Ticket,
} from '@roundcall/network/kerberos';
import { splitDomain, type ServerNames } from '@roundcall/network/ntlm';
import { controllerNames } from './discovery.js';
import type { WindowsOptions } from './options.js';

/** The KDC turned the user down. */
export class UserRefused extends Error {
  override readonly name: string = 'UserRefused';

  constructor(
    readonly refusal: KerberosRefusal,
    username: string,
    principal: string,
  ) {
    super(
      refusal.code === errorCodes.wrongPassword
        ? rejectedLogin('Kerberos', username)
        : refusal.isWrongLogin
          ? `Kerberos rejected the login for ${username}: the KDC does not know ${quote(principal)}.`
          : `The KDC refused the login for ${username}: ${refusal.reason}.`,
    );
  }
}

export const noAnswerFrom = ({ host, port }: Target): string => `No KDC answers at ${host} on port ${port}.`;

const asRealm = (domain: string): string => domain.replace(/\.$/, '').toUpperCase();

/** A service's user, as a client of the KDC. */
export class DomainUser {
  private readonly kdc: Kdc;
  private granting: Promise<Ticket> | undefined;
  private controller: Promise<ServerNames> | undefined;

  constructor(
    private readonly service: Service<WindowsOptions>,
    target: Target,
    private readonly username: string = service.username ?? '',
    /** The domain that the server says it is in. */
    private readonly serversDomain?: string,
  ) {
    this.kdc = new Kdc(target);
  }

  controllerNames(): Promise<ServerNames> {
    return (this.controller ??= controllerNames(this.service));
  }

  logIn(): Promise<Ticket> {
    return (this.granting ??= this.tryNames());
  }

  async ticketFor(principal: string): Promise<Ticket> {
    return ticketFor(this.kdc, await this.logIn(), principal);
  }

  /** False too for a user whom the KDC does not know. */
  async lacksNtHash(): Promise<boolean> {
    for await (const name of this.names()) {
      try {
        return !(await hasNtHash(this.kdc, name));
      } catch (error) {
        if (!(error instanceof KerberosRefusal)) throw error;
      }
    }
    return false;
  }

  private async tryNames(): Promise<Ticket> {
    const { username, service } = this;
    let failure: UserRefused | undefined;
    for await (const name of this.names()) {
      try {
        return await logIn(this.kdc, { ...name, password: service.password ?? '' });
      } catch (error) {
        if (!(error instanceof KerberosRefusal)) throw error;
        const refused = new UserRefused(error, username, `${name.user}@${name.realm}`);
        if (error.code !== errorCodes.unknownClient && error.code !== errorCodes.wrongRealm) throw refused;
        failure ??= refused;
      }
    }
    throw (
      failure ??
      new Error(
        `Kerberos needs the domain of ${username}, and the domain controller does not tell it over LDAP. Check that it is running, or ask the staff to set the domain option.`,
      )
    );
  }

  /** What follows an `@` is mostly the realm, but Active Directory allows any suffix there. */
  private async *names(): AsyncIterable<Omit<KerberosLogin, 'password'>> {
    const { realm, domain: given } = this.service.options;
    const { domain, user } = splitDomain(this.username);
    const at = user.lastIndexOf('@');
    const suffix = at > 0 ? user.slice(at + 1) : undefined;
    if (suffix) yield { user: user.slice(0, at), realm: suffix === realm ? realm : asRealm(suffix) };
    const home =
      (domain !== '.' && domain) ||
      (realm ?? given ?? this.serversDomain ?? (await this.controllerNames()).domain ?? suffix);
    if (home) yield { user, realm: home === realm ? realm : asRealm(home) };
  }
}
