import { Inject, Injectable } from '@nestjs/common';
import { grantOfGroups, type SignIn } from '@roundcall/core/competition';
import { messageOf, plainText } from '@roundcall/input';
import { createLogger } from '@roundcall/runtime';
import { Store, type Identity, type SignedIn } from '@roundcall/store';
import { Callers } from '../access/callers.js';
import { LoginGate, type Attempt } from '../accounts/login-gate.js';
import { Refusal } from '../http/refusals.js';
import type { OidcProvider } from './oidc.js';

// After a failure, the sign-ins that wait in line are refused at once, and do not each wait for a timeout.
const restMs = 2000;
const discoveryMs = 60_000;

/** Lets in the users whom the competition's LDAP server or OIDC provider vouches for. */
@Injectable()
export class Directory {
  private readonly log = createLogger('api');
  /** Its own line, so that local users never wait behind a directory that is down. */
  private readonly gate = new LoginGate();
  private ldapFailed: { settings: string; at: number } | undefined;
  private discovered: { settings: string; until: number; provider: Promise<OidcProvider> } | undefined;

  constructor(
    @Inject(Store) private readonly store: Store,
    @Inject(Callers) private readonly callers: Callers,
  ) {}

  async settings(): Promise<SignIn | undefined> {
    return (await this.store.competitions.current()).competition?.config.signIn;
  }

  /** Whether this name is for LDAP to judge. A local account's never is. */
  async judges(username: string): Promise<boolean> {
    return Boolean((await this.settings())?.ldap) && !(await this.store.directoryUsers.isLocal(username));
  }

  async verify(attempt: Attempt, written: string, password: string): Promise<SignedIn | undefined> {
    const ldap = (await this.settings())?.ldap;
    if (!ldap) return undefined;
    const { verifyInLdap } = await import('./ldap.js');
    const settings = JSON.stringify(ldap);
    const name = written.replace(/^[^\\]*\\/, '').trim();
    // A directory reads many spellings as one name, and each must not get its own count of guesses.
    const login = name
      .normalize('NFKC')
      .toLowerCase()
      .replace(/@.*|[^\p{L}\p{N}]/gsu, '');
    const identity = await this.gate.attempt({ ...attempt, login }, async () => {
      if (this.ldapFailed?.settings === settings && performance.now() - this.ldapFailed.at < restMs)
        throw this.outage();
      return verifyInLdap(ldap, name, password).catch((error: unknown) => {
        this.ldapFailed = { settings, at: performance.now() };
        throw this.outage(error);
      });
    });
    // The directory may have read the name as that of a local account.
    if (!identity || (await this.store.directoryUsers.isLocal(identity.username))) return undefined;
    return this.admit(identity);
  }

  async provider(): Promise<OidcProvider> {
    const oidc = (await this.settings())?.oidc;
    if (!oidc) throw new Refusal(404, 'This competition has no "signIn.oidc".');
    const settings = JSON.stringify(oidc);
    if (this.discovered?.settings !== settings || this.discovered.until < performance.now()) {
      const provider = import('./oidc.js').then(({ OidcProvider }) => OidcProvider.discover(oidc));
      const entry = (this.discovered = { settings, until: performance.now() + discoveryMs, provider });
      provider.catch(() => (entry.until = performance.now() + restMs));
    }
    return this.discovered.provider;
  }

  /** The user's groups decide the role anew at each sign-in. */
  async admit(identity: Identity): Promise<SignedIn> {
    const config = (await this.store.competitions.current()).competition?.config;
    const grant = config?.signIn && grantOfGroups(identity.groups, config.signIn.groups, config.teams);
    const username = plainText(identity.username.trim(), 90);
    if (grant)
      return this.callers.forgetAfter(this.store.directoryUsers.admit({ ...identity, username }, grant));
    await this.callers.forgetAfter(this.store.directoryUsers.turnAway(identity));
    this.log.warn(
      { username, groups: identity.groups.slice(0, 20) },
      'No entry of signIn.groups matches this user.',
    );
    throw new Refusal(401, 'You are in no group that may sign in here. Ask staff to add you to one.');
  }

  /** The cause names hosts and accounts, so it goes to the log and not to whoever asked. */
  outage(error?: unknown): Refusal {
    const { cause, error: code } = (error ?? {}) as { cause?: unknown; error?: unknown };
    const causes = [error, code, cause instanceof Error && cause].filter(Boolean).map(messageOf);
    if (error) this.log.warn(plainText(`The directory cannot be used: ${causes.join(' ')}`, 1000));
    return new Refusal(
      503,
      "The directory cannot be used just now. Try again shortly. The API's log has the cause.",
    );
  }
}
