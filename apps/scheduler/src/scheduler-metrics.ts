import { Counter, Gauge, Histogram, type Registry } from 'prom-client';
import { voidCauses } from '@roundcall/core';
import type { Queues } from '@roundcall/queue';
import { withDeadline } from '@roundcall/runtime';

export class SchedulerMetrics {
  readonly leader: Gauge;
  readonly running: Gauge;
  readonly interval: Gauge;
  readonly round: Gauge;
  readonly progress: Gauge;
  readonly roundDuration: Histogram;
  readonly slots: Counter;
  readonly voids: Counter<'cause'>;
  readonly retries: Counter;
  private readonly backlog: Gauge;
  private readonly backlogSeconds: Counter;
  private lastBacklog = { slots: 0, at: 0 };

  constructor(registry: Registry, queues: Queues) {
    const registers = [registry];
    this.leader = new Gauge({
      name: 'roundcall_scheduler_leader',
      help: '1 while this scheduler leads.',
      registers,
    });
    this.running = new Gauge({
      name: 'roundcall_competition_running',
      help: '1 while rounds should be opening.',
      registers,
    });
    this.interval = new Gauge({
      name: 'roundcall_round_interval_seconds',
      help: "From one round's start to the next.",
      registers,
    });
    this.round = new Gauge({ name: 'roundcall_round', help: 'The last closed round.', registers });
    this.progress = new Gauge({
      name: 'roundcall_round_progress_timestamp_seconds',
      help: 'When this scheduler last closed a round, took the lead, or saw that no round should open.',
      registers,
    });
    this.roundDuration = new Histogram({
      name: 'roundcall_round_duration_seconds',
      help: 'From the opening of a round to its close.',
      buckets: [0.5, 1, 2, 5, 10, 20, 30, 45, 60, 120, 300],
      registers,
    });
    this.slots = new Counter({ name: 'roundcall_slots_total', help: 'Slots of closed rounds.', registers });
    this.voids = new Counter({
      name: 'roundcall_voids_total',
      help: 'Void slots of closed rounds.',
      labelNames: ['cause'],
      registers,
    });
    for (const cause of voidCauses) this.voids.inc({ cause }, 0);
    this.retries = new Counter({
      name: 'roundcall_jobs_retried_total',
      help: 'Jobs enqueued again within their round.',
      registers,
    });
    this.backlog = new Gauge({
      name: 'roundcall_backlog_slots',
      help: 'Slots of the open round that wait for a verdict.',
      registers,
    });
    // A round can come and go between two scrapes, and a counter misses none of it.
    this.backlogSeconds = new Counter({
      name: 'roundcall_backlog_slot_seconds_total',
      help: 'Time that slots have waited for a verdict. Its rate is the average backlog.',
      registers,
    });
    new Gauge({
      name: 'roundcall_queue_depth',
      help: 'Messages in each queue.',
      labelNames: ['queue', 'state'],
      registers,
      async collect(): Promise<void> {
        this.reset();
        for (const queue of ['scans', 'results'] as const) {
          // With the queue away the other metrics still matter.
          const depth = await withDeadline(queues[queue].depth(), 1000, 'The queue').catch(() => ({}));
          for (const [state, count] of Object.entries(depth)) this.set({ queue, state }, count);
        }
      },
    });
  }

  noteBacklog(slots: number): void {
    const at = performance.now();
    this.backlogSeconds.inc((this.lastBacklog.slots * (at - this.lastBacklog.at)) / 1000);
    this.lastBacklog = { slots, at };
    this.backlog.set(slots);
  }
}
