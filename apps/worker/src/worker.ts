import { hostname } from 'node:os';
import type { Registry } from 'prom-client';
import { voidVerdict } from '@roundcall/core';
import type { ScanJob, WorkerReport } from '@roundcall/core/rounds';
import { Queues, type Consumer, type QueueSettings } from '@roundcall/queue';
import { createLogger, pause, withDeadline, type Logger, type Part } from '@roundcall/runtime';
import { Canaries } from './judging/canaries.js';
import { cutOffError, judge } from './judging/judge.js';
import { Runners } from './judging/runners.js';
import { Outbox } from './outbox.js';
import { WorkerMetrics } from './worker-metrics.js';

export interface WorkerSettings extends QueueSettings {
  plugins: string[];
  /** How many jobs it takes at once. */
  concurrency: number;
  sourceAddresses: string[];
}

const reportEveryMs = 1000;
const selfTestsAtOnce = 256;
const probeEveryMs = 200;
// After this long, a stopping worker hands its unfinished checks back.
const finishMs = 3000;

/** Takes jobs from the queue, has its runners judge them and sends the verdicts back. It keeps nothing. */
export class Worker implements Part {
  private readonly canaries = new Canaries((reachable) => this.onReachable(reachable));
  private readonly inHand = new Set<Promise<void>>();
  private readonly stopping = new AbortController();
  private readonly outbox: Outbox;
  private consumer: Consumer | undefined;
  private selfTests: Consumer | undefined;

  private constructor(
    private readonly name: string,
    private readonly concurrency: number,
    private readonly queues: Queues,
    private readonly runners: Runners,
    private readonly metrics: WorkerMetrics,
    private readonly log: Logger,
  ) {
    this.outbox = new Outbox(queues.results);
  }

  static async start(settings: WorkerSettings, registry: Registry): Promise<Worker> {
    const { plugins, sourceAddresses, concurrency } = settings;
    const name = `${hostname()}-${process.pid}`;
    const log = createLogger('worker');
    const metrics = new WorkerMetrics(registry);
    const [queues, runners] = await Promise.all([
      Queues.open(settings, log),
      Runners.start({ worker: name, plugins, sourceAddresses }, (message) => {
        metrics.crashes.inc();
        log.warn(message);
      }),
    ]);
    const worker = new Worker(name, concurrency, queues, runners, metrics, log);
    worker.consumer = await queues.scans.consume({
      concurrency,
      handle: (job) => worker.take(job),
      forged: () => worker.onForged(),
    });
    worker.selfTests = await queues.selfTests.consume({
      concurrency: selfTestsAtOnce,
      handle: (job) => worker.work(job),
      forged: () => worker.onForged(),
    });
    void worker.repeat(reportEveryMs, () => worker.report());
    void worker.repeat(probeEveryMs, () => worker.watchCanaries());
    return worker;
  }

  async ready(): Promise<void> {
    if (this.state !== 'ready')
      throw new Error(
        this.state === 'cut_off' ? 'This worker reaches no canary.' : 'This worker is stopping.',
      );
    await this.queues.ready();
  }

  /** A job that ends with slots unjudged is handed back: the scheduler enqueues those slots again. */
  async stop(): Promise<void> {
    this.stopping.abort();
    await Promise.all([this.consumer?.pause(), this.selfTests?.pause()]);
    await withDeadline(Promise.allSettled(this.inHand), finishMs, 'A check').catch(() => undefined);
    this.runners.stop();
    await Promise.all([this.consumer?.close(), this.selfTests?.close()]);
    await this.queues.close();
  }

  private get state(): WorkerReport['state'] {
    return this.stopping.signal.aborted ? 'stopping' : this.canaries.reachable ? 'ready' : 'cut_off';
  }

  private take(job: ScanJob): Promise<void> {
    const work = this.work(job).finally(() => {
      this.inHand.delete(work);
      this.metrics.jobs.dec();
    });
    this.inHand.add(work);
    this.metrics.jobs.inc();
    return work;
  }

  private async work(job: ScanJob): Promise<void> {
    if (!(await this.canaries.use(job.canaries))) {
      const error = 'The worker could reach none of the canaries, so it did not run the check.';
      return this.outbox.add(
        job,
        job.checks.map(({ round, team, service }) =>
          voidVerdict({ round, team: team.number, service }, 'cut_off', error),
        ),
      );
    }
    if (this.stopping.signal.aborted) return;
    const sending = new Set<Promise<void>>();
    await judge(job, this.runners, this.canaries, (verdicts) => {
      for (const { status } of verdicts) this.metrics.checks[status] += 1;
      if (verdicts.length > 0) sending.add(this.outbox.add(job, verdicts));
    });
    await Promise.all(sending);
  }

  private onForged(): void {
    this.metrics.badJobs.inc();
    this.log.error('A job with a bad signature was dropped. Every process needs the same ROUNDCALL_SECRET.');
  }

  private onReachable(reachable: boolean): void {
    this.metrics.cutOff.set(Number(!reachable));
    if (this.stopping.signal.aborted) return;
    this.log.warn(
      reachable
        ? 'A canary answers again, so this worker takes jobs.'
        : 'No canary answers, so this worker takes no jobs.',
    );
    if (reachable) return this.consumer?.resume();
    void this.consumer?.pause();
    this.runners.abandon('cut_off', cutOffError);
  }

  private async watchCanaries(): Promise<void> {
    if (!this.canaries.any) return;
    await this.canaries.probe();
    // Idle, it needs only to notice a cut. A check in progress needs to know of any gap.
    if (this.canaries.reachable)
      return this.inHand.size > 0 ? undefined : pause(reportEveryMs, this.stopping.signal);
    // Staff may have corrected the list, and only a job would tell us.
    const job = await withDeadline(this.queues.scans.peek(), 2000, 'The queue');
    if (job) await this.canaries.use(job.canaries);
  }

  private report(): Promise<void> {
    const { name, state, concurrency } = this;
    const running = this.runners
      .inProgress()
      .slice(0, 2000)
      .map(({ round, team, service }): WorkerReport['running'][number] => [round, team.number, service]);
    const checks = Object.values(this.metrics.checks).reduce((sum, count) => sum + count);
    // One id for each worker keeps reports from piling up while the API is away.
    return this.queues.reports.send(
      [{ name, state, concurrency, jobs: this.inHand.size, checks, running }],
      () => `from-${name}`,
    );
  }

  private async repeat(everyMs: number, step: () => Promise<void>): Promise<void> {
    while (!this.stopping.signal.aborted) {
      // The queue logs its own outage, and the next step tries again.
      await step().catch(() => undefined);
      await pause(everyMs, this.stopping.signal);
    }
  }
}
