import { Inject, Injectable, type OnModuleDestroy, type OnModuleInit } from '@nestjs/common';
import { pause } from '@roundcall/runtime';
import { Store } from '@roundcall/store';
import { Boards } from '../scoreboard/boards.js';
import { Viewers } from '../scoreboard/viewers.js';
import { groupsOf } from './readers.js';

const pollMs = 400;

/** Sends the event "news" only to those who may see what is new, since even its time could tell of a secret. */
@Injectable()
export class Newsroom implements OnModuleInit, OnModuleDestroy {
  private readonly stopping = new AbortController();

  constructor(
    @Inject(Store) private readonly store: Store,
    @Inject(Boards) private readonly boards: Boards,
    @Inject(Viewers) private readonly viewers: Viewers,
  ) {}

  onModuleInit(): void {
    void this.watch();
  }

  onModuleDestroy(): void {
    this.stopping.abort();
  }

  private async watch(): Promise<void> {
    while (!this.stopping.signal.aborted) {
      // What an outage hides is found by the first poll after it.
      await this.poll().catch(() => undefined);
      await pause(pollMs, this.stopping.signal);
    }
  }

  private async poll(): Promise<void> {
    const readers = await this.store.judging.news.next(await this.boards.current());
    if (readers.size > 0)
      this.viewers.tell('event: news\ndata: {}\n\n', (caller) =>
        groupsOf(caller).some((group) => readers.has(group)),
      );
  }
}
