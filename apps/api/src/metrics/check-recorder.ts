import { Inject, Injectable, type OnModuleDestroy, type OnModuleInit } from '@nestjs/common';
import { Counter, Registry } from 'prom-client';
import { messageOf } from '@roundcall/input';
import type { Verdict } from '@roundcall/core';
import { Outage, pause, withDeadline, type Logger } from '@roundcall/runtime';
import { LOG } from '../api-settings.js';
import { ResultIntake } from '../results/result-intake.js';
import { Persister } from './persister.js';
import type { CheckOutcome } from './persister/messages.js';

const flushMs = 1000;
const outcomesPerJob = 4000;
const maxWaiting = 250_000;
const busyOutcomes = 500;
// Workers' clocks may be anything, and one from 1970 would have the whole job refused.
const maxClockSkewMs = 600_000;

/** Stores each check's duration and status as metrics. They are a by-product, so results never wait for them. */
@Injectable()
export class CheckRecorder implements OnModuleInit, OnModuleDestroy {
  private readonly stopping = new AbortController();
  private readonly waiting: CheckOutcome[] = [];
  private readonly outage: Outage;
  private readonly dropped: Counter;
  private flushing: Promise<void> | undefined;

  constructor(
    @Inject(Persister) private readonly persister: Persister,
    @Inject(ResultIntake) results: ResultIntake,
    @Inject(LOG) log: Logger,
    @Inject(Registry) registry: Registry,
  ) {
    this.outage = new Outage(log, "Storing checks' metrics");
    this.dropped = new Counter({
      name: 'roundcall_check_metrics_dropped_total',
      help: 'Results that were scored but could not be stored as metrics.',
      registers: [registry],
    });
    results.onStored((verdicts) => this.note(verdicts));
  }

  onModuleInit(): void {
    this.flushing = this.flushUntilStopped();
  }

  async onModuleDestroy(): Promise<void> {
    this.stopping.abort();
    if (this.flushing) await withDeadline(this.flushing, 1000, 'The persister').catch(() => undefined);
  }

  private note(verdicts: readonly Verdict[]): void {
    const now = Date.now();
    for (const { team, service, status, durationMs, checkedAt } of verdicts) {
      // An engine fault must not look like a team's outage in a plot either.
      if (status === 'void') continue;
      const at = Date.parse(checkedAt);
      const believable = Math.abs(at - now) < maxClockSkewMs;
      if (this.waiting.length >= maxWaiting) this.dropped.inc();
      else this.waiting.push([team, service, status, durationMs, believable ? at : now]);
    }
  }

  private async flushUntilStopped(): Promise<void> {
    while (!this.stopping.signal.aborted) {
      const before = this.waiting.length;
      await pause(flushMs, this.stopping.signal);
      // These cost a sixth of a check, so a large round gets the machine first.
      const busy = this.waiting.length - before > busyOutcomes && this.waiting.length < maxWaiting / 2;
      if (busy && !this.stopping.signal.aborted) continue;
      await this.flush().catch((error: unknown) => this.outage.failed(messageOf(error)));
    }
  }

  private async flush(): Promise<void> {
    for (let jobs = Math.ceil(this.waiting.length / outcomesPerJob); jobs > 0; jobs--) {
      const outcomes = this.waiting.slice(0, outcomesPerJob);
      await this.persister.run({ kind: 'checks', outcomes });
      this.waiting.splice(0, outcomes.length);
      this.outage.succeeded();
    }
  }
}
