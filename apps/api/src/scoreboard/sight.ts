import { createParamDecorator, type ExecutionContext } from '@nestjs/common';
import type { Caller } from '@roundcall/routes';
import type { Current, Sight } from '@roundcall/store';

/** Injects whether the caller runs the event, and so sees what the board holds back. */
export const Official = createParamDecorator((_: unknown, context: ExecutionContext): boolean =>
  ['staff', 'judge'].includes(
    context.switchToHttp().getResponse<{ locals: { caller: Caller } }>().locals.caller.role,
  ),
);

export const sightOf = (official: boolean, { board }: Current): Sight => ({
  grades: official || board.grades,
});
