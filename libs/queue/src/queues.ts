import { codeOf, messageOf } from '@roundcall/input';
import type { Verdict } from '@roundcall/core';
import type { ScanJob, WorkerReport } from '@roundcall/core/rounds';
import { withDeadline } from '@roundcall/runtime';
import type { Backend, Warnings } from './backend.js';
import { Channel } from './channel.js';
import { connectPostgres } from './postgres-backend.js';
import { connectRedis } from './redis-backend.js';

export interface QueueSettings {
  /** A redis:// URL, or a postgres:// one for BullMQ's PostgreSQL back end. */
  queueUrl: string;
  secret: string;
}

/** Verdicts of one round, from any number of its jobs. */
export interface ResultBatch {
  round: number;
  seed: string;
  verdicts: Verdict[];
}

export class Queues {
  readonly scans: Channel<ScanJob>;
  /** Teams' unscored checks, which a worker takes beside its scored jobs. */
  readonly selfTests: Channel<ScanJob>;
  readonly results: Channel<ResultBatch>;
  readonly reports: Channel<WorkerReport>;

  private constructor(
    private readonly backend: Backend,
    secret: string,
    log: Warnings,
  ) {
    let lastWarned = -Infinity;
    // An outage raises an error for every job in hand and every reconnection.
    const onError = (error: Error): void => {
      if (performance.now() - lastWarned < 10_000) return;
      lastWarned = performance.now();
      log.warn(`The queue reported: ${error.message || codeOf(error) || messageOf(error)}`);
    };
    this.scans = new Channel('scans', backend, secret, onError);
    this.selfTests = new Channel('self-tests', backend, secret, onError);
    this.results = new Channel('results', backend, secret, onError);
    this.reports = new Channel('reports', backend, secret, onError);
  }

  static async open({ queueUrl, secret }: QueueSettings, log: Warnings): Promise<Queues> {
    const backend = /^postgres(ql)?:/.test(queueUrl)
      ? connectPostgres(queueUrl)
      : connectRedis(queueUrl, log);
    return new Queues(await backend, secret, log);
  }

  /** Rejects, with the reason, while nothing can be sent or taken. */
  ready(): Promise<void> {
    const written = this.backend.checkWritable().catch((error: unknown) => {
      throw new Error(`The queue takes no writes: ${messageOf(error) || codeOf(error)}`);
    });
    return withDeadline(written, 2000, 'The queue');
  }

  async close(): Promise<void> {
    await Promise.all([
      this.scans.close(),
      this.selfTests.close(),
      this.results.close(),
      this.reports.close(),
    ]);
    this.backend.close();
  }
}
