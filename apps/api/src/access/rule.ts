import { SetMetadata } from '@nestjs/common';
import type { RouteRule } from '@roundcall/routes';

export const ruleKey = Symbol('rule');

/** A route without one is refused to everybody. */
export const Rule = (rule: RouteRule): MethodDecorator => SetMetadata(ruleKey, rule);
