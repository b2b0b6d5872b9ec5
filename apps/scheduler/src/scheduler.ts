import { messageOf } from '@roundcall/input';
import { entryOf } from '@roundcall/core/competition';
import {
  checksFor,
  countSlots,
  jobIds,
  jobsFor,
  minTeamsForWitnesses,
  type ScanJob,
} from '@roundcall/core/rounds';
import type { Queues } from '@roundcall/queue';
import { Outage, pause, withDeadline, type Logger } from '@roundcall/runtime';
import type { Round, Store } from '@roundcall/store';
import type { SchedulerMetrics } from './scheduler-metrics.js';

const idleMs = 250;
const retryMs = 500;
const queuePatienceMs = 2000;
const databasePatienceMs = 5000;

/** After a failover a connection may stay silent for 15 minutes. Every step is safe to repeat on another. */
function fromDatabase<Value>(work: Promise<Value>, slots: number = 0): Promise<Value> {
  return withDeadline(work, databasePatienceMs + slots / 5, 'The database');
}

/** Plays rounds for as long as this process leads. All that it knows is in the database, so any other can take over. */
export class Scheduler {
  private readonly queueOutage: Outage;

  constructor(
    private readonly store: Store,
    private readonly queues: Queues,
    private readonly metrics: SchedulerMetrics,
    private readonly log: Logger,
  ) {
    this.queueOutage = new Outage(log, 'Enqueueing');
  }

  async run(leading: AbortSignal): Promise<void> {
    const outage = new Outage(this.log, 'Scheduling');
    this.metrics.progress.setToCurrentTime();
    while (!leading.aborted) {
      try {
        await this.playRound(leading);
        outage.succeeded();
      } catch (error) {
        outage.failed(messageOf(error));
        await pause(idleMs, leading);
      }
    }
  }

  private async playRound(leading: AbortSignal): Promise<void> {
    const round = await this.nextRound(leading);
    if (!round) return;
    await this.waitUntilJudged(round, leading).finally(() => this.metrics.noteBacklog(0));
    if (!leading.aborted) await this.close(round);
  }

  private async nextRound(leading: AbortSignal): Promise<Round | undefined> {
    const {
      competition,
      state,
      round: last,
      now,
      nextRoundAt,
    } = await fromDatabase(this.store.competitions.current());
    this.metrics.running.set(Number(state === 'running'));
    if (state !== 'running') this.metrics.progress.setToCurrentTime();
    this.metrics.interval.set(competition?.config.rounds.interval ?? 0);
    this.metrics.round.set(last);
    const dueInMs = state === 'running' ? (nextRoundAt ?? 0) - now : Infinity;
    const round = await fromDatabase(dueInMs <= 0 ? this.store.rounds.open() : this.store.rounds.unclosed());
    if (!round) await pause(dueInMs > 0 ? Math.min(dueInMs + 1, idleMs) : idleMs, leading);
    return round;
  }

  private async waitUntilJudged(round: Round, leading: AbortSignal): Promise<void> {
    // Counting a large round's results costs more, so it is done less often.
    const slots = countSlots(round.plan);
    const pollMs = 40 + slots / 200;
    const enqueueMs = retryMs + slots / 50;
    let lastEnqueued = -Infinity;
    while (!leading.aborted) {
      const { open, remainingMs } = await fromDatabase(this.store.rounds.progress(round), slots);
      this.metrics.noteBacklog(open);
      if (open === 0 || remainingMs <= 0) return;
      if (performance.now() - lastEnqueued >= enqueueMs) {
        await this.enqueueOpenSlots(round, lastEnqueued === -Infinity);
        lastEnqueued = performance.now();
      }
      await pause(Math.min(pollMs, remainingMs), leading);
    }
  }

  /** Enqueues each open slot that has no job. That starts a round, and also mends a wiped queue and retries a void. */
  private async enqueueOpenSlots(round: Round, first: boolean): Promise<void> {
    const { scans, results } = this.queues;
    const ask = <Value>(work: Promise<Value>, ms: number = queuePatienceMs): Promise<Value> =>
      withDeadline(work, ms, 'The queue');
    try {
      // In this order: a job ends only after its results are queued, and those leave only after they are stored.
      const pending = await ask(scans.pending());
      const unstored = await ask(results.depth());
      if (!first && unstored.waiting + unstored.active > 0) return;
      const jobs = await fromDatabase(this.jobsOf(round, pending), countSlots(round.plan));
      await ask(
        scans.send(jobs, ({ id }) => id),
        queuePatienceMs + jobs.reduce((ms, { checks }) => ms + 20 + checks.length / 2, 0),
      );
      if (!first) this.metrics.retries.inc(jobs.length);
      this.queueOutage.succeeded();
    } catch (error) {
      // The round still closes on time, with its open slots void.
      this.queueOutage.failed(messageOf(error));
    }
  }

  private async jobsOf(round: Round, pending: ReadonlySet<string>): Promise<ScanJob[]> {
    const { number, version, seed } = round;
    const plan = await this.store.rounds.openSlots(round);
    const competition = await this.store.competitions.version(version);
    const idOf = jobIds(competition, number, seed);
    const unqueued = plan.map((group) => ({
      ...group,
      teams: group.teams.filter((team) => !pending.has(idOf(team, group.service))),
    }));
    if (countSlots(unqueued) === 0) return [];
    const checks = checksFor(
      { config: competition.config, round: number, seed, changes: await this.store.teams.changes() },
      unqueued,
    );
    // No built-in type reads `db`, and filling it for all of them would multiply each job's size.
    await this.store.results.attachPluginData(
      checks.filter(({ type }) => !entryOf(competition.types, type)?.builtIn),
    );
    const teams = new Set(round.plan.flatMap((group) => group.teams));
    const lookout =
      teams.size >= minTeamsForWitnesses ? await this.store.workers.lookout(number, teams) : undefined;
    return jobsFor(competition, checks).map((job) => ({ ...job, lookout }));
  }

  private async close(round: Round): Promise<void> {
    const closed = await fromDatabase(this.store.rounds.close(round), countSlots(round.plan));
    if (!closed) return;
    const { slots, durationMs, voids } = closed;
    this.metrics.round.set(round.number);
    this.metrics.progress.setToCurrentTime();
    this.metrics.roundDuration.observe(durationMs / 1000);
    this.metrics.slots.inc(slots);
    for (const [cause, count] of Object.entries(voids)) this.metrics.voids.inc({ cause }, count);
    const hadVoids = Object.keys(voids).length > 0;
    this.log[hadVoids ? 'warn' : 'info'](
      { slots, durationMs: Math.round(durationMs), ...(hadVoids && { voids }) },
      `Round ${round.number} closed.`,
    );
    // Jobs that nobody took would only delay the next round's.
    if (hadVoids)
      await withDeadline(this.queues.scans.drain(), queuePatienceMs, 'The queue').catch(() => undefined);
  }
}
