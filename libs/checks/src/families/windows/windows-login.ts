import type { Duplex } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { TLSSocket } from 'node:tls';
import type { Service } from '@roundcall/core';
import { codeOf, messageOf } from '@roundcall/input';
import { quote, rejectedLogin } from '@roundcall/network';
import { errorCodes, KerberosRefusal, type Ticket } from '@roundcall/network/kerberos';
import type { ServerNames } from '@roundcall/network/ntlm';
import { reverseName, tryBriefly } from './discovery.js';
import { DomainUser, noAnswerFrom, UserRefused } from './domain-user.js';
import { kerberos, LoginRefused, ntlm, type Mechanism } from './mechanisms.js';
import { kdcOf, type WindowsOptions } from './options.js';

export interface WindowsService {
  /** What errors call it. */
  protocol: string;
  /** Its class in a principal name, such as `cifs`. */
  serviceClass: string;
  /** For a service whose principal name ends in its port. */
  servicePort?: number;
  /** In place of the service's own. */
  username?: string;
  /** What else to look at when the password is right and the server still says no. */
  advice?: string;
}

/** Logs in on a new connection. It throws LoginRefused if the server says no. */
export type Attempt<Session> = (mechanism: Mechanism) => Promise<Session>;

const isHostName = (name: unknown): name is string =>
  typeof name === 'string' && /^[\w.-]{1,253}$/.test(name);
const lastMomentMs = 100;

/** Logs in to a Windows service with NTLM, which needs no second server, and with Kerberos where that is refused. */
export class WindowsLogin {
  private readonly username: string;
  private readonly told: ServerNames[] = [];
  private certificateName: unknown;

  constructor(
    private readonly service: Service<WindowsOptions>,
    private readonly about: WindowsService,
  ) {
    this.username = about.username ?? service.username ?? '';
  }

  /** Notes what the server calls itself, which Kerberos will need. */
  learn(names: ServerNames): void {
    this.told.push(names);
  }

  learnFromCertificate(socket: Duplex): void {
    if (socket instanceof TLSSocket) this.certificateName = socket.getPeerCertificate()?.subject?.CN;
  }

  async run<Session>(attempt: Attempt<Session>): Promise<Session> {
    const { password = '', options } = this.service;
    if (options.auth === 'kerberos') return this.withKerberos(attempt);
    const { serviceClass: service, servicePort } = this.about;
    const login = { username: this.username, password, domain: options.domain, service, servicePort };
    try {
      return await attempt(ntlm(login, (names) => this.learn(names)));
    } catch (error) {
      if (!(error instanceof LoginRefused)) throw error;
      const standsAlone = this.told.length > 0 && !this.domain() && !options.kdc;
      if (options.auth === 'ntlm' || (standsAlone && !error.reason)) throw this.explain(error);
      if (error.final && (error.reason || !(await this.lacksNtHash()))) throw this.explain(error);
      return this.withKerberos(attempt, error);
    }
  }

  explain({ reason }: LoginRefused): Error {
    const { protocol, advice } = this.about;
    const username = this.service.username || 'anonymous';
    if (reason) return new Error(`${protocol} refused the login for ${username}: ${reason}.`);
    return new Error(`${rejectedLogin(protocol, username)}${advice ? ` ${advice}` : ''}`);
  }

  /** `earlier` is how the server refused another kind of login. */
  async withKerberos<Session>(attempt: Attempt<Session>, earlier?: LoginRefused): Promise<Session> {
    const { protocol, advice } = this.about;
    const user = this.user();
    await this.fromKdc(user.logIn()).catch((error: unknown) => {
      if (error instanceof UserRefused && error.refusal.code === errorCodes.wrongPassword)
        throw new Error(rejectedLogin(protocol, this.service.username));
      // Unless the KDC knows better, a server that gave no reason most likely meant the password.
      const knowsBetter = error instanceof UserRefused && !error.refusal.isWrongLogin;
      if (earlier?.reason === undefined && knowsBetter) throw error;
      throw this.after(earlier, error);
    });
    const { ticket, principal } = await this.fromKdc(this.findTicket(user)).catch((error: unknown) => {
      throw this.after(earlier?.reason ? earlier : undefined, error);
    });
    try {
      return await attempt(kerberos(ticket));
    } catch (error) {
      if (!(error instanceof LoginRefused || error instanceof KerberosRefusal)) throw error;
      const refused = `The KDC accepted the password for ${this.service.username}, but ${protocol} refused its ticket for ${quote(principal)}`;
      const hints = "Check the server's clock for skew, and its trust with the domain.";
      throw new Error(
        error.reason ? `${refused}: ${error.reason}.` : [`${refused}.`, advice ?? [], hints].flat().join(' '),
        { cause: error },
      );
    }
  }

  private user(): DomainUser {
    return new DomainUser(this.service, kdcOf(this.service), this.username, this.domain());
  }

  /** Samba can be told to keep no hash for NTLM, and then calls every password wrong. */
  private async lacksNtHash(): Promise<boolean> {
    if (!this.domain() || !this.told.some(({ isSamba }) => isSamba)) return false;
    return Boolean(await tryBriefly(this.service, this.user().lacksNtHash()));
  }

  private domain(): string | undefined {
    return this.told.map(({ domain }) => domain).find(isHostName);
  }

  private after(earlier: LoginRefused | undefined, error: unknown): Error {
    const hint = this.service.options.kdc
      ? ''
      : ' If another host is the domain controller, the staff must name it as kdc.';
    const failure = codeOf(error) ? `${noAnswerFrom(kdcOf(this.service))}${hint}` : messageOf(error);
    const sentence = earlier
      ? `${this.explain(earlier).message} Kerberos did not work either. ${failure}`
      : failure;
    return new Error(sentence, { cause: error });
  }

  /** A firewall's silence would otherwise be blamed on the service's own port. */
  private fromKdc<Value>(work: Promise<Value>): Promise<Value> {
    const { signal, remainingMs } = this.service;
    const giveUp = async (): Promise<never> => {
      // The timeout moves when a stalled worker gives time back.
      while (remainingMs() > lastMomentMs) await sleep(remainingMs() - lastMomentMs, undefined, { signal });
      throw Object.assign(new Error('The KDC is silent.'), { code: 'ETIMEDOUT' });
    };
    return Promise.race([work, giveUp()]);
  }

  private async findTicket(user: DomainUser): Promise<{ ticket: Ticket; principal: string }> {
    const { serviceClass, servicePort } = this.about;
    const tried = new Set<string>();
    for await (const name of this.serverNames(user)) {
      if (!isHostName(name)) continue;
      const host = name.toLowerCase().replace(/\.$/, '');
      // A computer's services share its key, and a controller registers some of their names only later.
      const principals = [
        ...(servicePort ? [`${serviceClass}/${host}:${servicePort}`] : []),
        `${serviceClass}/${host}`,
        `host/${host}`,
      ];
      for (const principal of principals.filter((each) => !tried.has(each))) {
        tried.add(principal);
        try {
          return { ticket: await user.ticketFor(principal), principal };
        } catch (error) {
          if (!(error instanceof KerberosRefusal)) throw error;
          if (error.code !== errorCodes.unknownService)
            throw new Error(`The KDC refused a ticket for ${quote(principal)}: ${error.reason}.`, {
              cause: error,
            });
        }
      }
    }
    throw new Error(
      `The KDC accepted the password, but does not know the service ${quote([...tried][0] ?? serviceClass)}. Register that name, or ask the staff to set serverName.`,
    );
  }

  /** The surest first. Each lookup is made only if the KDC knows none of the names before it. */
  private async *serverNames(user: DomainUser): AsyncIterable<unknown> {
    const { options, host } = this.service;
    if (options.serverName) return yield options.serverName;
    yield* [...this.told.map(({ computer }) => computer), host, this.certificateName];
    if (kdcOf(this.service).host !== host) yield await reverseName(this.service);
    yield (await user.controllerNames()).computer;
  }
}
