import { SetMetadata } from '@nestjs/common';
import type { ZodType } from 'zod';
import type { Role } from '@roundcall/core/competition';

/** Who may call a route, and what the OpenAPI document says of it. */
export interface RouteRule {
  summary: string;
  /** Staff may call every route. `team` is a blue user of the team in the path's `:team`. */
  allow: 'anyone' | readonly (Role | 'team')[];
  query?: ZodType;
  body?: ZodType;
  /** A type of text that may be sent in place of the JSON body. */
  alsoTakes?: string;
  /** The type of the reply, if it is not JSON. */
  gives?: string;
}

export const ruleKey = Symbol('rule');

/** A route without one is refused to everybody. */
export const Rule = (rule: RouteRule): MethodDecorator => SetMetadata(ruleKey, rule);
