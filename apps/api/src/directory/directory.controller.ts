import { Controller, Get, Inject, Redirect, Req, Res } from '@nestjs/common';
import type { CookieOptions, Request, Response } from 'express';
import { Sealer } from '@roundcall/core/sealing';
import { accountRoutes as routes, type Reply } from '@roundcall/routes';
import { ConflictError, Store } from '@roundcall/store';
import { Callers } from '../access/callers.js';
import { cookieOptions, readCookie } from '../access/cookies.js';
import { Rule } from '../access/rule.js';
import { networkOf } from '../accounts/login-gate.js';
import { startSession } from '../accounts/start-session.js';
import { ApiSettings } from '../api-settings.js';
import { Allowance } from '../http/allowance.js';
import { Refusal, tooOften } from '../http/refusals.js';
import { Directory } from './directory.js';
import type { Errand } from './oidc.js';

const errandCookie = 'roundcall_oidc';
const errandSeconds = 600;
const path = '/api/v1/login/oidc';
// Each return from the provider costs it a request. A whole room may come from one address.
const returnsAtOnce = 500;

/** A strict cookie would not come back with a browser that another site sends here. */
const errandOptions = (request: Request, seconds?: number): CookieOptions => ({
  ...cookieOptions(request, seconds),
  sameSite: 'lax',
  path,
});

/** The page words the failure from a code, so that no link can put its own text there. */
const backToSignIn = (failed?: string): { url: string } => ({
  url: failed ? `/login?failed=${failed}` : '/login',
});

@Controller('api/v1/login')
export class DirectoryController {
  private readonly sealer: Sealer<Errand & { until: number }>;
  private readonly returns = new Allowance(100);

  constructor(
    @Inject(Store) private readonly store: Store,
    @Inject(Callers) private readonly callers: Callers,
    @Inject(Directory) private readonly directory: Directory,
    @Inject(ApiSettings) settings: ApiSettings,
  ) {
    this.sealer = new Sealer(settings.secret, 'oidc');
  }

  @Get('methods')
  @Rule(routes['GET /login/methods'])
  async methods(): Promise<Reply<'GET /login/methods'>> {
    const signIn = await this.directory.settings();
    return { ldap: Boolean(signIn?.ldap), oidc: Boolean(signIn?.oidc) };
  }

  @Get('oidc')
  @Redirect()
  @Rule(routes['GET /login/oidc'])
  async begin(
    @Req() request: Request,
    @Res({ passthrough: true }) response: Response,
  ): Promise<{ url: string }> {
    try {
      const provider = await this.directory.provider();
      const { url, errand } = await provider.begin(`${request.protocol}://${request.host}${path}/callback`);
      const sealed = this.sealer.seal({ ...errand, until: Date.now() + errandSeconds * 1000 });
      response.cookie(
        errandCookie,
        Buffer.from(sealed).toString('hex'),
        errandOptions(request, errandSeconds),
      );
      return { url: url.href };
    } catch (error) {
      if (error instanceof Refusal) throw error;
      this.directory.outage(error);
      return backToSignIn('provider');
    }
  }

  @Get('oidc/callback')
  @Redirect()
  @Rule(routes['GET /login/oidc/callback'])
  async finish(
    @Req() request: Request,
    @Res({ passthrough: true }) response: Response,
  ): Promise<{ url: string }> {
    const errand = this.sealer.open(Buffer.from(readCookie(request, errandCookie) ?? '', 'hex').toString());
    if (!errand || errand.until < Date.now() || errand.state !== request.query.state)
      return backToSignIn('stale');
    response.clearCookie(errandCookie, errandOptions(request));
    if (request.query.error === 'access_denied') return backToSignIn('denied');
    const network = networkOf(request.ip ?? '');
    const waitMs = this.returns.waitMs(network, returnsAtOnce);
    if (waitMs > 0) throw tooOften('Too many are signing in from here.', waitMs);
    this.returns.use(network);
    try {
      const provider = await this.directory.provider();
      const identity = await provider.finish(errand, new URL(request.originalUrl, errand.redirectUrl).search);
      await startSession(
        { store: this.store, callers: this.callers },
        await this.directory.admit(identity),
        response,
      );
      return backToSignIn();
    } catch (error) {
      if (error instanceof ConflictError) return backToSignIn('name');
      if (error instanceof Refusal && error.status === 401) return backToSignIn('group');
      this.directory.outage(error);
      return backToSignIn('provider');
    }
  }
}
