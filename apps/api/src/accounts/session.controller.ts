import { randomBytes } from 'node:crypto';
import { Controller, Get, HttpCode, Inject, Post, Put, Req, Res } from '@nestjs/common';
import type { Request, Response } from 'express';
import { accountRoutes as routes, type Reply, type Session } from '@roundcall/routes';
import { pause } from '@roundcall/runtime';
import { loginOf, sameSecret, Store, type SignedIn } from '@roundcall/store';
import { checkIntent } from '../access/access.guard.js';
import { Author, Callers, credentialOf, digestOf, isSession } from '../access/callers.js';
import { cookieOptions, deviceCookie, readCookie, sessionCookie } from '../access/cookies.js';
import { Rule } from '../access/rule.js';
import { Directory } from '../directory/directory.js';
import { Refusal } from '../http/refusals.js';
import { readJson } from '../http/request-input.js';
import { LoginGate, networkOf } from './login-gate.js';
import { startSession } from './start-session.js';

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
    @Inject(Directory) private readonly directory: Directory,
  ) {}

  @Post('login')
  @HttpCode(200)
  @Rule(routes['POST /login'])
  async login(
    @Req() request: Request,
    @Res({ passthrough: true }) response: Response,
  ): Promise<Reply<'POST /login'>> {
    // Another site's form could sign a browser in as someone else, but no form can send this type.
    if (request.headers.origin !== undefined && !request.is('application/json'))
      throw new Refusal(403, 'A browser must sign in with "Content-Type: application/json".');
    const { username, password } = await readJson(request, routes['POST /login'].body, maxBodyBytes);
    const signedIn = await this.verify(request, username, password);
    if (!signedIn) throw new Refusal(401, 'The username or the password is wrong.');
    const token = await startSession({ store: this.store, callers: this.callers }, signedIn, response);
    const device = this.deviceOf(randomBytes(12).toString('hex'), username);
    response.cookie(deviceCookie, device, cookieOptions(request, deviceSeconds));
    const { id, epoch, ...user } = signedIn;
    return { token, user, csrf: this.callers.csrfOf(token) };
  }

  @Post('logout')
  @HttpCode(200)
  @Rule(routes['POST /logout'])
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
  @Rule(routes['GET /session'])
  async session(@Req() request: Request): Promise<Session> {
    const token = credentialOf(request)?.token ?? '';
    const user = await this.callers.find(token);
    return user ? { user, csrf: this.callers.csrfOf(token) } : { user: null, csrf: null };
  }

  @Put('session/password')
  @Rule(routes['PUT /session/password'])
  async changePassword(@Req() request: Request, @Author() username: string): Promise<Session> {
    const token = credentialOf(request)?.token ?? '';
    if (!isSession(token)) throw new Refusal(400, 'A token has no password. Sign in as a user.');
    if (!(await this.store.directoryUsers.isLocal(username)))
      throw new Refusal(409, 'You sign in through the directory. Change your password there.');
    const { current, password } = await readJson(request, routes['PUT /session/password'].body, maxBodyBytes);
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
    const user = (await this.directory.judges(written))
      ? await this.directory.verify(attempt, written, password)
      : await this.gate.attempt(attempt, () => this.store.sessions.verify(written, password));
    if (!user) await pause(refusalMs - (performance.now() - started));
    return user;
  }

  private deviceOf(id: string, username: string): string {
    return `${id}_${this.callers.sign('device', `${id}_${loginOf(username)}`)}`;
  }
}
