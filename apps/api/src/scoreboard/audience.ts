import { Inject, Injectable } from '@nestjs/common';
import type { Request } from 'express';
import type { Current } from '@roundcall/store';
import { Callers } from '../access/callers.js';
import { Refusal } from '../http/refusals.js';
import { Boards } from './boards.js';

/** Who may see the public routes. That is everybody, until staff make the board private. */
@Injectable()
export class Audience {
  constructor(
    @Inject(Boards) private readonly boards: Boards,
    @Inject(Callers) private readonly callers: Callers,
  ) {}

  /** Gives the state by which the request was let in. */
  async admit(request: Request): Promise<Current> {
    const current = await this.boards.current();
    const refusal = current.board.private ? await this.refusalOf(request) : undefined;
    if (refusal) throw refusal;
    return current;
  }

  /** Why the request may not see a private board, if it may not. */
  async refusalOf(request: Request): Promise<Refusal | undefined> {
    const caller = await this.callers.of(request);
    if (!caller) return new Refusal(401, 'The scoreboard is private. Sign in to see it.');
    return caller.role === 'agent' ? new Refusal(403, 'The agent role may not use this route.') : undefined;
  }
}
