import { Inject, Injectable } from '@nestjs/common';
import type { Clock, History, Scoreboard } from '@roundcall/core/scoring';
import { Store, type Current, type Sql } from '@roundcall/store';
import { PreparedJson } from '../http/prepared-json.js';

/** Makes concurrent callers share a read, but only one that starts after they asked, so that none sees stale data. */
function shared<Value>(read: () => Promise<Value>): () => Promise<Value> {
  let running: Promise<unknown> = Promise.resolve();
  let next: Promise<Value> | undefined;
  return () =>
    (next ??= running.then(() => {
      next = undefined;
      const reading = read();
      running = reading.catch(() => undefined);
      return reading;
    }));
}

/** The state also changes with the time, which no revision counts. */
export const versionOf = ({ revision, state }: Current): string => `${revision} ${state}`;

/** Builds each public view once for every change, however many viewers ask for it. */
@Injectable()
export class Boards {
  readonly current: () => Promise<Current> = shared(() => this.store.competitions.current());
  readonly clock: () => Promise<Clock> = shared(async () => this.store.rounds.clock(await this.current()));
  readonly scoreboard: () => Promise<PreparedJson<Scoreboard>> = this.view((sql, current) =>
    this.store.scores.scoreboard(sql, current),
  );
  readonly history: () => Promise<PreparedJson<History>> = this.view((sql, current) =>
    this.store.scores.history(sql, current),
  );

  constructor(@Inject(Store) private readonly store: Store) {}

  private view<Value>(
    build: (sql: Sql, current: Current) => Promise<Value>,
  ): () => Promise<PreparedJson<Value>> {
    let built: { version: string; reply: PreparedJson<Value> } | undefined;
    return shared(async () => {
      if (built?.version !== versionOf(await this.current())) {
        built = await this.store.scores.snapshot(async (sql, current) => ({
          version: versionOf(current),
          reply: new PreparedJson(await build(sql, current)),
        }));
      }
      return built.reply;
    });
  }
}
