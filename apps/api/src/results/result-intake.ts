import { Inject, Injectable, type OnModuleDestroy, type OnModuleInit } from '@nestjs/common';
import { Counter, Registry } from 'prom-client';
import { codeOf, messageOf } from '@roundcall/input';
import { resultOf, type Verdict } from '@roundcall/core';
import { Queues, type Consumer, type ResultBatch } from '@roundcall/queue';
import { Outage, pause, withDeadline, type Logger } from '@roundcall/runtime';
import { isTrial, Store } from '@roundcall/store';
import { LOG } from '../api-settings.js';

const retryMs = 250;
// PostgreSQL's classes for data that it will never accept.
const hopeless = /^2[23]/;

/** A connection that went silent would hold a batch for minutes, and storing one twice does no harm. */
const patiently = <Value>(work: Promise<Value>): Promise<Value> => withDeadline(work, 5000, 'The database');

/** Takes workers' results and reports off the queue. A batch is acknowledged only after its commit. */
@Injectable()
export class ResultIntake implements OnModuleInit, OnModuleDestroy {
  private readonly stopping = new AbortController();
  private readonly listeners: ((verdicts: readonly Verdict[]) => void)[] = [];
  private readonly stored: Counter;
  private readonly dropped: Counter<'reason'>;
  private readonly outage: Outage;
  private consumers: Consumer[] = [];

  constructor(
    @Inject(Store) private readonly store: Store,
    @Inject(Queues) private readonly queues: Queues,
    @Inject(LOG) private readonly log: Logger,
    @Inject(Registry) registry: Registry,
  ) {
    const registers = [registry];
    this.stored = new Counter({ name: 'roundcall_results_stored_total', help: 'Results stored.', registers });
    this.dropped = new Counter({
      name: 'roundcall_results_dropped_total',
      help: 'Results dropped.',
      labelNames: ['reason'],
      registers,
    });
    for (const reason of ['bad_signature', 'late', 'duplicate', 'unknown_slot', 'invalid'])
      this.dropped.inc({ reason }, 0);
    this.outage = new Outage(log, 'Storing results');
  }

  /** The listener runs after each commit, and must neither throw nor take long. */
  onStored(listener: (verdicts: readonly Verdict[]) => void): void {
    this.listeners.push(listener);
  }

  async onModuleInit(): Promise<void> {
    const forged = (): void => {
      this.dropped.inc({ reason: 'bad_signature' });
      this.log.warn(
        'A message with a bad signature was dropped. Either it was forged, or a worker has another ROUNDCALL_SECRET.',
      );
    };
    this.consumers = await Promise.all([
      this.queues.results.consume({ concurrency: 2, handle: (batch) => this.take(batch), forged }),
      this.queues.reports.consume({
        concurrency: 1,
        handle: (report) => patiently(this.store.workers.note(report)),
        forged,
      }),
    ]);
  }

  async onModuleDestroy(): Promise<void> {
    this.stopping.abort();
    await Promise.all(this.consumers.map((consumer) => consumer.close()));
  }

  private async take({ round, seed, verdicts }: ResultBatch): Promise<void> {
    do {
      try {
        if (isTrial(seed)) return await patiently(this.store.trials.put(seed, verdicts.map(resultOf)));
        const { stored, dropped } = await patiently(this.store.results.record(round, seed, verdicts));
        this.outage.succeeded();
        this.stored.inc(stored.length);
        for (const [reason, count] of Object.entries(dropped)) this.dropped.inc({ reason }, count);
        for (const listener of this.listeners) listener(stored);
        return;
      } catch (error) {
        if (hopeless.test(codeOf(error) ?? '')) return this.takeSingly({ round, seed, verdicts }, error);
        this.outage.failed(messageOf(error));
        await pause(retryMs, this.stopping.signal);
      }
      // If this API stops first, the slots stay open and the scheduler enqueues them again.
    } while (!this.stopping.signal.aborted);
  }

  /** One verdict that the database refuses must not cost the other teams theirs. */
  private async takeSingly(batch: ResultBatch, error: unknown): Promise<void> {
    if (batch.verdicts.length > 1) {
      for (const verdict of batch.verdicts) await this.take({ ...batch, verdicts: [verdict] });
      return;
    }
    this.dropped.inc({ reason: 'invalid' });
    this.log.error(`The database refused a result: ${messageOf(error)}`);
  }
}
