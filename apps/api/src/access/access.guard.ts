import { Inject, Injectable, type CanActivate, type ExecutionContext } from '@nestjs/common';
import type { Request, Response } from 'express';
import type { Caller, RouteRule } from '@roundcall/routes';
import { sameSecret } from '@roundcall/store';
import { Refusal } from '../http/refusals.js';
import { Callers, credentialOf, type Credential } from './callers.js';
import { ruleKey } from './rule.js';

function checkRole(
  allow: Exclude<RouteRule['allow'], 'anyone'>,
  { role, team }: Caller,
  request: Request,
): void {
  if (role === 'staff' || allow.includes(role)) return;
  if (role !== 'blue' || !allow.includes('team'))
    throw new Refusal(403, `The ${role} role may not use this route.`);
  if (request.params.team !== String(team))
    throw new Refusal(403, `You may only use this route for team ${team}.`);
}

@Injectable()
export class AccessGuard implements CanActivate {
  constructor(@Inject(Callers) private readonly callers: Callers) {}

  async canActivate(context: ExecutionContext): Promise<boolean> {
    const rule = Reflect.getMetadata(ruleKey, context.getHandler()) as RouteRule | undefined;
    if (!rule) throw new Refusal(403, 'This route has no access rule.');
    if (rule.allow === 'anyone') return true;
    const request = context.switchToHttp().getRequest<Request>();
    const credential = credentialOf(request);
    const caller = credential && (await this.callers.find(credential.token));
    if (!credential || !caller)
      throw new Refusal(401, 'Sign in, or send a valid token in "Authorization: Bearer".');
    checkRole(rule.allow, caller, request);
    checkIntent(this.callers, credential, request);
    context.switchToHttp().getResponse<Response>().locals.caller = caller;
    return true;
  }
}

/** Another site can make a browser send the cookie, but it cannot read the CSRF token. */
export function checkIntent(callers: Callers, { token, inCookie }: Credential, request: Request): void {
  if (!inCookie || request.method === 'GET' || request.method === 'HEAD') return;
  if (!sameSecret(request.get('x-csrf-token') ?? '', callers.csrfOf(token)))
    throw new Refusal(403, 'The X-CSRF-Token header is missing or stale. Reload the page and try again.');
}
