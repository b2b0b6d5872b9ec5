import { createHash, timingSafeEqual } from 'node:crypto';
import { Inject, Injectable, type CanActivate, type ExecutionContext } from '@nestjs/common';
import type { Request } from 'express';
import { ApiSettings } from '../api-settings.js';
import { Refusal } from '../http/refusals.js';
import { ruleKey, type RouteRule } from './rule.js';

const digest = (text: string): Buffer => createHash('sha256').update(text).digest();

@Injectable()
export class AccessGuard implements CanActivate {
  constructor(@Inject(ApiSettings) private readonly settings: ApiSettings) {}

  canActivate(context: ExecutionContext): boolean {
    const rule = Reflect.getMetadata(ruleKey, context.getHandler()) as RouteRule | undefined;
    if (!rule) throw new Refusal(403, 'This route has no access rule.');
    if (rule.allow === 'anyone') return true;
    const { headers } = context.switchToHttp().getRequest<Request>();
    const token = /^Bearer +(.+)$/i.exec(headers.authorization ?? '')?.[1] ?? headers['x-auth-token'];
    const { adminToken } = this.settings;
    if (typeof token === 'string' && adminToken && timingSafeEqual(digest(token), digest(adminToken)))
      return true;
    throw new Refusal(401, 'Send a valid token in "Authorization: Bearer".');
  }
}
