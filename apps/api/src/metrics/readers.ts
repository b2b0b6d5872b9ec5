import { Inject, Injectable, type OnApplicationShutdown } from '@nestjs/common';
import type { Request } from 'express';
import { codeOf } from '@roundcall/input';
import { withDeadline } from '@roundcall/runtime';
import { connectionOf } from '@roundcall/store';
import {
  LatestReader,
  MeasurementReader,
  MetricsDatabase,
  NoticeReader,
  queryCancelled,
  SeriesCatalogue,
  SeriesReader,
} from '@roundcall/store/metrics';
import { ApiSettings } from '../api-settings.js';
import { Refusal } from '../http/refusals.js';
import { overloaded } from './admission.js';

const connections = 2;
const maxWaiting = 64;
const timeoutSeconds = 30;

export interface Reader {
  series: SeriesReader;
  measurements: MeasurementReader;
  latest: LatestReader;
  notices: NoticeReader;
  /** For deleting series. */
  catalogue: SeriesCatalogue;
}

/** Reads have a small pool of their own, so that they hold up neither scoring nor the persister. */
@Injectable()
export class Readers implements OnApplicationShutdown {
  private readonly database: MetricsDatabase;
  private readonly reader: Reader;
  private waiting: number = 0;

  constructor(@Inject(ApiSettings) { databaseUrl }: ApiSettings) {
    const connection = { ...connectionOf(databaseUrl), connectionTimeoutMillis: timeoutSeconds * 1000 };
    const database = (this.database = new MetricsDatabase(connection, connections, {
      statement_timeout: `${timeoutSeconds}s`,
      work_mem: '16MB',
    }));
    this.reader = {
      series: new SeriesReader(database),
      measurements: new MeasurementReader(database),
      latest: new LatestReader(database),
      notices: new NoticeReader(database),
      catalogue: new SeriesCatalogue(database, 0),
    };
  }

  async onApplicationShutdown(): Promise<void> {
    await withDeadline(this.database.close(), 1000, 'A query').catch(() => undefined);
  }

  async read<Value>(request: Request, work: (reader: Reader) => Promise<Value>): Promise<Value> {
    if (this.waiting >= maxWaiting)
      throw overloaded(request, 'Too many queries are waiting. Try again shortly.');
    this.waiting++;
    try {
      return await work(this.reader);
    } catch (error) {
      if (codeOf(error) !== queryCancelled) throw error;
      throw new Refusal(
        422,
        `The query took more than ${timeoutSeconds} s. Ask for fewer series or a shorter time.`,
      );
    } finally {
      this.waiting--;
    }
  }
}
