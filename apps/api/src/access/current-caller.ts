import { createParamDecorator, type ExecutionContext } from '@nestjs/common';
import type { Caller } from '@roundcall/routes';

/** The caller whom the guard let in. */
export const CurrentCaller = createParamDecorator(
  (_: unknown, context: ExecutionContext): Caller =>
    context.switchToHttp().getResponse<{ locals: { caller: Caller } }>().locals.caller,
);

export const isJudge = (caller: Caller | undefined): boolean =>
  caller?.role === 'judge' || caller?.role === 'staff';
