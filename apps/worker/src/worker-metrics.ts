import { Counter, Gauge, type Registry } from 'prom-client';
import type { Status } from '@roundcall/core';

export class WorkerMetrics {
  /** Plain numbers, because a labelled counter costs too much to touch for every check. */
  readonly checks: Record<Status, number> = { up: 0, partial: 0, down: 0, void: 0 };
  readonly jobs: Gauge;
  readonly cutOff: Gauge;
  readonly crashes: Counter;
  readonly badJobs: Counter;

  constructor(registry: Registry) {
    const registers = [registry];
    const { checks } = this;
    new Counter({
      name: 'roundcall_checks_total',
      help: 'Checks that this worker ran.',
      labelNames: ['status'],
      registers,
      collect(): void {
        this.reset();
        for (const [status, count] of Object.entries(checks)) this.inc({ status }, count);
      },
    });
    this.jobs = new Gauge({ name: 'roundcall_worker_jobs', help: 'Jobs in hand.', registers });
    this.cutOff = new Gauge({
      name: 'roundcall_worker_cut_off',
      help: '1 while this worker reaches no canary, or no team.',
      registers,
    });
    this.crashes = new Counter({
      name: 'roundcall_runner_crashes_total',
      help: 'Check processes that died or were stopped.',
      registers,
    });
    this.badJobs = new Counter({
      name: 'roundcall_jobs_dropped_total',
      help: 'Jobs with a bad signature.',
      registers,
    });
  }
}
