import { Injectable, type CallHandler, type ExecutionContext, type NestInterceptor } from '@nestjs/common';
import type { Request, Response } from 'express';
import { finalize, type Observable } from 'rxjs';
import type { Caller } from '@roundcall/routes';
import { tooOften } from '../http/refusals.js';

const maxRunning = 2;
const maxWaiting = 200;

const endings = new WeakMap<object, () => void>();

/** For an upload or a download, which may take minutes and holds no connection meanwhile. */
export const endTurn = (request: Request): void => endings.get(request.res ?? request)?.();

/** Serves a team's requests a few at a time, so that no team can take the connections that store results. */
@Injectable()
export class TeamTurns implements NestInterceptor {
  private readonly teams = new Map<number, { running: number; waiting: (() => void)[] }>();

  async intercept(context: ExecutionContext, next: CallHandler): Promise<Observable<unknown>> {
    const response = context.switchToHttp().getResponse<Response>();
    const caller = response.locals.caller as Caller | undefined;
    const team = caller?.team ?? null;
    if (team === null) return next.handle();

    const turns = this.teams.get(team) ?? { running: 0, waiting: [] };
    this.teams.set(team, turns);
    if (turns.running < maxRunning) turns.running += 1;
    else if (turns.waiting.length < maxWaiting) await new Promise<void>((start) => turns.waiting.push(start));
    else throw tooOften(`Team ${team} has too many requests in progress.`, 1000);
    const end = (): void => {
      if (!endings.delete(response)) return;
      const start = turns.waiting.shift();
      if (start) start();
      else turns.running -= 1;
    };
    endings.set(response, end);
    return next.handle().pipe(finalize(end));
  }
}
