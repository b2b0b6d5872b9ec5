import { Inject, Injectable, type OnApplicationShutdown } from '@nestjs/common';
import { withDeadline } from '@roundcall/runtime';
import { connectionOf } from '@roundcall/store';
import { AlarmBook, Heartbeats, MetricsDatabase, Outbox, WatchLease } from '@roundcall/store/metrics';
import { ApiSettings } from '../api-settings.js';

/** Alarms have a pool of their own, so that neither slow queries nor a flood of posts keeps one from firing. */
@Injectable()
export class AlarmStore implements OnApplicationShutdown {
  readonly database: MetricsDatabase;
  readonly book: AlarmBook;
  readonly heartbeats: Heartbeats;
  readonly lease: WatchLease;
  readonly outbox: Outbox;

  constructor(@Inject(ApiSettings) { databaseUrl }: ApiSettings) {
    const database = (this.database = new MetricsDatabase(connectionOf(databaseUrl), 2, {
      statement_timeout: '20s',
    }));
    this.book = new AlarmBook(database);
    this.heartbeats = new Heartbeats(database);
    this.lease = new WatchLease(database);
    this.outbox = new Outbox(database);
  }

  async onApplicationShutdown(): Promise<void> {
    await withDeadline(this.database.close(), 1000, 'A query').catch(() => undefined);
  }
}
