import { createHash, createHmac, randomBytes } from 'node:crypto';
import { createParamDecorator, Inject, Injectable, type ExecutionContext } from '@nestjs/common';
import type { Request } from 'express';
import type { Caller } from '@roundcall/routes';
import { sameSecret, Store } from '@roundcall/store';
import { ApiSettings } from '../api-settings.js';
import { readCookie, sessionCookie } from './cookies.js';

const prefixes = { session: 'rcs', token: 'rct' };
// How long another replica may go on honouring a token that was revoked.
const rememberMs = 1000;

export interface Credential {
  token: string;
  /** A browser sends it by itself, so it proves no intent. */
  inCookie: boolean;
}

export const digestOf = (token: string): string => createHash('sha256').update(token).digest('base64url');
export const isSession = (token: string): boolean => token.startsWith(`${prefixes.session}_`);

export function credentialOf(request: Request): Credential | undefined {
  const { authorization = '', 'x-auth-token': header } = request.headers;
  const token = /^Bearer +(.+)$/i.exec(authorization)?.[1] ?? header;
  if (typeof token === 'string') return { token, inCookie: false };
  const cookie = readCookie(request, sessionCookie);
  return cookie ? { token: cookie, inCookie: true } : undefined;
}

/** The username of the caller whom the guard let in, for the audit log. */
export const Author = createParamDecorator(
  (_: unknown, context: ExecutionContext): string =>
    context.switchToHttp().getResponse<{ locals: { caller: Caller } }>().locals.caller.username,
);

/** Issues tokens, and finds whose a token is. */
@Injectable()
export class Callers {
  private remembered = new Map<string, Promise<Caller | undefined>>();
  private rememberedSince: number = 0;

  constructor(
    @Inject(ApiSettings) private readonly settings: ApiSettings,
    @Inject(Store) private readonly store: Store,
  ) {}

  /** A token carries a signature, so that guesses cost the database nothing. */
  issue(kind: keyof typeof prefixes): string {
    const body = `${prefixes[kind]}_${randomBytes(24).toString('hex')}`;
    return `${body}_${this.sign('token', body)}`;
  }

  csrfOf(token: string): string {
    return this.sign('csrf', token);
  }

  sign(purpose: string, text: string): string {
    return createHmac('sha256', this.settings.secret).update(`${purpose} ${text}`).digest('hex').slice(0, 32);
  }

  /** However often a token is used, it is looked up once a second. */
  find(token: string): Promise<Caller | undefined> {
    if (performance.now() - this.rememberedSince > rememberMs) this.forget();
    const digest = digestOf(token);
    const caller = this.remembered.get(digest) ?? this.lookUp(token, digest);
    if (caller) this.remembered.set(digest, caller);
    return caller ?? Promise.resolve(undefined);
  }

  async of(request: Request): Promise<Caller | undefined> {
    const credential = credentialOf(request);
    return credential && this.find(credential.token);
  }

  forget(): void {
    this.remembered = new Map();
    this.rememberedSince = performance.now();
  }

  /** For a change to accounts, which this replica then honours at once. */
  async forgetAfter<Value>(change: Promise<Value>): Promise<Value> {
    const value = await change;
    this.forget();
    return value;
  }

  private lookUp(token: string, digest: string): Promise<Caller | undefined> | undefined {
    const { adminToken } = this.settings;
    if (adminToken && sameSecret(token, adminToken))
      return Promise.resolve({ username: '(admin token)', role: 'staff', team: null });
    const [, body, signature = ''] = /^(\w+)_(\w+)$/.exec(token.slice(0, 100)) ?? [];
    if (!body || !sameSecret(signature, this.sign('token', body))) return undefined;
    return isSession(token) ? this.store.sessions.find(digest) : this.store.tokens.find(digest);
  }
}
