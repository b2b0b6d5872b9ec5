import { Worker } from 'node:worker_threads';
import { Inject, Injectable, type OnApplicationShutdown, type OnModuleInit } from '@nestjs/common';
import { messageOf } from '@roundcall/input';
import type { RetentionRules } from '@roundcall/monitoring/retention';
import { Outage, type Logger } from '@roundcall/runtime';
import { connectionOf } from '@roundcall/store';
import type { Compacted } from '@roundcall/store/metrics';
import { ApiSettings, LOG } from '../api-settings.js';
import { Refusal } from '../http/refusals.js';
import { RetentionWatch } from '../retention/retention-watch.js';
import { MetricsSettings } from './metrics-settings.js';
import type {
  Chore,
  Failure,
  FromPersister,
  Job,
  PersisterSettings,
  ToPersister,
} from './persister/messages.js';

interface Outcome {
  failure?: Failure;
  compacted?: Compacted;
}

interface Pending {
  onReceived?: ((count: number) => void) | undefined;
  settle(outcome: Outcome): void;
}

const stopped = 'The persister stopped before it had stored this. Send it again.';

/** The API's end of the persister's thread. A thread that dies is replaced for the next job. */
@Injectable()
export class Persister implements OnModuleInit, OnApplicationShutdown {
  private readonly pending = new Map<number, Pending>();
  private readonly outages = new Map<Chore, Outage>();
  private thread: Worker | undefined;
  private rules: RetentionRules | undefined;
  private lastId: number = 0;
  private closed: boolean = false;

  constructor(
    @Inject(ApiSettings) private readonly api: ApiSettings,
    @Inject(MetricsSettings) private readonly settings: MetricsSettings,
    @Inject(RetentionWatch) private readonly retention: RetentionWatch,
    @Inject(LOG) private readonly log: Logger,
  ) {}

  onModuleInit(): void {
    this.start();
  }

  async onApplicationShutdown(): Promise<void> {
    this.closed = true;
    await this.thread?.terminate();
  }

  /** Resolves once the job's rows are committed. Its body is given away. */
  async run(job: Job, onReceived?: (count: number) => void): Promise<Compacted | undefined> {
    const rules = await this.retention.rules();
    if (this.closed) throw new Refusal(503, stopped);
    const thread = this.thread ?? this.start();
    if (rules !== this.rules) thread.postMessage({ rules: (this.rules = rules) } satisfies ToPersister);
    const id = ++this.lastId;
    thread.postMessage(
      { id, job } satisfies ToPersister,
      'body' in job ? [job.body.buffer as ArrayBuffer] : [],
    );
    const { failure, compacted } = await new Promise<Outcome>((settle) =>
      this.pending.set(id, { onReceived, settle }),
    );
    this.pending.delete(id);
    if (failure?.status)
      throw new Refusal(
        failure.status,
        failure.message,
        failure.details,
        failure.status === 429 ? { 'retry-after': '5' } : {},
      );
    if (failure) throw Object.assign(new Error(failure.message), { code: failure.code });
    return compacted;
  }

  private start(): Worker {
    const workerData: PersisterSettings = {
      connection: connectionOf(this.api.databaseUrl),
      maxSeries: this.settings.maxSeries,
      maxBytes: this.settings.maxBytes,
    };
    const resourceLimits = { maxYoungGenerationSizeMb: 12, maxOldGenerationSizeMb: 320 };
    this.rules = undefined;
    this.thread = new Worker(new URL('./persister.js', import.meta.url), { workerData, resourceLimits })
      .on('message', (message: FromPersister) => this.take(message))
      .on('error', (error) => this.log.error(`The persister failed: ${messageOf(error)}`))
      .on('exit', () => {
        this.thread = undefined;
        for (const { settle } of this.pending.values())
          settle({ failure: { status: 503, message: stopped } });
      });
    return this.thread;
  }

  private take(message: FromPersister): void {
    if ('received' in message) this.pending.get(message.id)?.onReceived?.(message.received);
    else if ('id' in message) this.pending.get(message.id)?.settle(message);
    else {
      const outage = this.outages.get(message.chore) ?? new Outage(this.log, message.chore);
      this.outages.set(message.chore, outage);
      if (message.problem === null) outage.succeeded();
      else outage.failed(message.problem);
    }
  }
}
