import { Inject, Injectable } from '@nestjs/common';
import type { PublicScoreboard, Statuses } from '@roundcall/routes';
import type { Clock, History } from '@roundcall/core/scoring';
import { publicName, Store, type Current, type Sql } from '@roundcall/store';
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

export type Edition = 'public' | 'live';

/** A version tells when to build a view again. The state also changes with the time, which no revision counts. */
export const editions: Record<
  Edition,
  { versionOf: (current: Current) => string; roundOf: (current: Current) => number }
> = {
  public: {
    versionOf: ({ shown, board, state }) => `${shown.revision} ${state} ${JSON.stringify(board)}`,
    roundOf: ({ shown }) => shown.round,
  },
  live: { versionOf: ({ revision, state }) => `${revision} ${state}`, roundOf: ({ round }) => round },
};

/** A caller who has just read the state passes it, and saves reading it again. */
type View<Value> = (current?: Current) => Promise<PreparedJson<Value>>;

/** Builds each view once for every change, however many viewers ask for it. */
@Injectable()
export class Boards {
  readonly current: () => Promise<Current> = shared(() => this.store.competitions.current());
  readonly clock: () => Promise<Clock> = shared(async () => this.store.rounds.clock(await this.current()));
  readonly scoreboard: View<PublicScoreboard> = this.view('public', (sql, current) =>
    this.store.publicBoard.scoreboard(sql, current),
  );
  readonly history: View<History> = this.view('public', (sql, current) =>
    this.store.publicBoard.history(sql, current),
  );
  readonly liveScoreboard: View<PublicScoreboard> = this.view('live', async (sql, current) => ({
    ...(await this.store.scores.scoreboard(sql, current)),
    frozen: false,
  }));
  readonly liveHistory: View<History> = this.view('live', (sql, current) =>
    this.store.scores.history(sql, current),
  );
  readonly statuses: View<Statuses> = this.view('live', async (sql, current) => {
    const { round, services, teams } = await this.store.scores.scoreboard(sql, current);
    // In the order of rank, the list would tell the standings during a freeze.
    const byNumber = teams.toSorted((a, b) => a.number - b.number);
    return {
      round,
      services,
      teams: byNumber.map((team) => ({
        number: team.number,
        name: publicName(current, team),
        ...(team.shortName && !current.board.hideNames && { shortName: team.shortName }),
        services: team.services,
      })),
    };
  });

  constructor(@Inject(Store) private readonly store: Store) {}

  private view<Value>(edition: Edition, build: (sql: Sql, current: Current) => Promise<Value>): View<Value> {
    // Withheld grades change the live board, but not the version that its stream tells of.
    const versionOf = (current: Current): string =>
      `${editions[edition].versionOf(current)} ${edition === 'live' && current.judged}`;
    let built: { version: string; reply: PreparedJson<Value> } | undefined;
    const refresh = shared(async () => {
      if (built?.version !== versionOf(await this.current())) {
        built = await this.store.scores.snapshot(async (sql, current) => ({
          version: versionOf(current),
          reply: new PreparedJson(await build(sql, current)),
        }));
      }
      return built.reply;
    });
    return async (current) => (current && built?.version === versionOf(current) ? built.reply : refresh());
  }
}
