import { randomBytes } from 'node:crypto';
import { Controller, Get, HttpCode, Inject, Post, Put, Req, Res } from '@nestjs/common';
import type { Request, Response } from 'express';
import { z } from 'zod';
import { storableText, type Reply, type Session } from '@roundcall/routes';
import { pause } from '@roundcall/runtime';
import { loginOf, sameSecret, sessionSeconds, Store, type SignedIn } from '@roundcall/store';
import { checkIntent } from '../access/access.guard.js';
import { Author, Callers, credentialOf, digestOf, isSession } from '../access/callers.js';
import { cookieOptions, deviceCookie, readCookie, sessionCookie } from '../access/cookies.js';
import { Rule } from '../access/rule.js';
import { Refusal } from '../http/refusals.js';
import { readJson } from '../http/request-input.js';
import { anyPassword, chosenPassword } from './account-input.js';
import { LoginGate, networkOf } from './login-gate.js';

const loginBody = z.object({ username: storableText(100), password: anyPassword });
const passwordBody = z.strictObject({ current: anyPassword, password: chosenPassword });

const maxBodyBytes = 16 * 1024;
const deviceSeconds = 30 * 24 * 60 * 60;
// Longer than a hash, so that the time of a refusal does not tell which users exist.
const refusalMs = 250;

@Controller('api/v1')
export class SessionController {
  private readonly gate = new LoginGate();

  constructor(
    @Inject(Store) private readonly store: Store,
    @Inject(Callers) private readonly callers: Callers,
  ) {}

  @Post('login')
  @HttpCode(200)
  @Rule({ allow: 'anyone', body: loginBody, summary: 'Signs in for 24 hours, with a token and a cookie.' })
  async login(
    @Req() request: Request,
    @Res({ passthrough: true }) response: Response,
  ): Promise<Reply<'POST /login'>> {
    // Another site's form could sign a browser in as someone else, but no form can send this type.
    if (request.headers.origin !== undefined && !request.is('application/json'))
      throw new Refusal(403, 'A browser must sign in with "Content-Type: application/json".');
    const { username, password } = await readJson(request, loginBody, maxBodyBytes);
    const signedIn = await this.verify(request, username, password);
    if (!signedIn) throw new Refusal(401, 'The username or the password is wrong.');
    const token = this.callers.issue('session');
    await this.store.sessions.start(signedIn, digestOf(token));
    const device = this.deviceOf(randomBytes(12).toString('hex'), username);
    response.cookie(sessionCookie, token, cookieOptions(request, sessionSeconds));
    response.cookie(deviceCookie, device, cookieOptions(request, deviceSeconds));
    const { id, epoch, ...user } = signedIn;
    return { token, user, csrf: this.callers.csrfOf(token) };
  }

  @Post('logout')
  @HttpCode(200)
  @Rule({ allow: 'anyone', summary: "Ends the caller's session, if there is one." })
  async logout(@Req() request: Request, @Res({ passthrough: true }) response: Response): Promise<Session> {
    const credential = credentialOf(request);
    if (credential && (await this.callers.find(credential.token))) {
      checkIntent(this.callers, credential, request);
      await this.callers.forgetAfter(this.store.sessions.end(digestOf(credential.token)));
    }
    if (credential?.inCookie) response.clearCookie(sessionCookie, cookieOptions(request));
    return { user: null, csrf: null };
  }

  @Get('session')
  @Rule({ allow: 'anyone', summary: 'Who the caller is, and the CSRF token that goes with the cookie.' })
  async session(@Req() request: Request): Promise<Session> {
    const token = credentialOf(request)?.token ?? '';
    const user = await this.callers.find(token);
    return user ? { user, csrf: this.callers.csrfOf(token) } : { user: null, csrf: null };
  }

  @Put('session/password')
  @Rule({
    allow: ['judge', 'blue', 'red'],
    body: passwordBody,
    summary: "Changes the caller's own password, and ends that user's other sessions.",
  })
  async changePassword(@Req() request: Request, @Author() username: string): Promise<Session> {
    const token = credentialOf(request)?.token ?? '';
    if (!isSession(token)) throw new Refusal(400, 'A token has no password. Sign in as a user.');
    const { current, password } = await readJson(request, passwordBody, maxBodyBytes);
    const user = await this.verify(request, username, current);
    if (!user) throw new Refusal(400, 'The current password is wrong.');
    await this.callers.forgetAfter(
      this.store.users.setPassword(user.id, password, username, digestOf(token)),
    );
    return this.session(request);
  }

  private async verify(request: Request, written: string, password: string): Promise<SignedIn | undefined> {
    const started = performance.now();
    const device = readCookie(request, deviceCookie) ?? '';
    const known = sameSecret(device, this.deviceOf(device.split('_')[0] ?? '', written));
    const attempt = {
      network: networkOf(request.ip ?? ''),
      login: loginOf(written),
      device: known ? device : undefined,
    };
    const user = await this.gate.attempt(attempt, () => this.store.sessions.verify(written, password));
    if (!user) await pause(refusalMs - (performance.now() - started));
    return user;
  }

  private deviceOf(id: string, username: string): string {
    return `${id}_${this.callers.sign('device', `${id}_${loginOf(username)}`)}`;
  }
}
