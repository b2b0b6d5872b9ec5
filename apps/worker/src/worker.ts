import { hostname } from 'node:os';
import type { Registry } from 'prom-client';
import type { ScanJob, WorkerReport } from '@roundcall/core/rounds';
import { Queues, type Consumer, type QueueSettings } from '@roundcall/queue';
import { createLogger, pause, withDeadline, type Logger, type Part } from '@roundcall/runtime';
import { Canaries } from './judging/canaries.js';
import { cutOffError, judge } from './judging/judge.js';
import { Runners } from './judging/runners.js';
import { voidsFor } from './judging/tasks.js';
import { Witnesses } from './judging/witnesses.js';
import { Outbox } from './outbox.js';
import { Overtime } from './overtime.js';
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
// A worker that no team answers leaves the jobs to the others for this long, and then looks again.
const standBackMs = 3000;
const idleProbeMs = 10_000;

/** Takes jobs from the queue, has its runners judge them and sends the verdicts back. It keeps nothing. */
export class Worker implements Part {
  private readonly canaries = new Canaries((reachable) => this.onReachable(reachable));
  /** The jobs, each with the time at which it was taken. */
  private readonly inHand = new Map<Promise<void>, number>();
  private readonly overtime = new Overtime(() => void this.report().catch(() => undefined));
  private readonly stopping = new AbortController();
  private readonly outbox: Outbox;
  private readonly witnesses: Witnesses;
  private consumer: Consumer | undefined;
  private selfTests: Consumer | undefined;
  private lastProbe: number = 0;
  private standingBack: boolean = false;

  private constructor(
    private readonly name: string,
    private readonly concurrency: number,
    sourceAddresses: readonly string[],
    private readonly queues: Queues,
    private readonly runners: Runners,
    private readonly metrics: WorkerMetrics,
    private readonly log: Logger,
  ) {
    this.outbox = new Outbox(queues.results);
    this.witnesses = new Witnesses(sourceAddresses, () => this.onWitnesses());
    runners.onWitnesses = (witnesses) => this.witnesses.learn(witnesses);
    runners.onCrash = (message) => {
      metrics.crashes.inc();
      log.warn(message);
    };
  }

  static async start(settings: WorkerSettings, registry: Registry): Promise<Worker> {
    const { plugins, sourceAddresses, concurrency } = settings;
    const name = `${hostname()}-${process.pid}`;
    const log = createLogger('worker');
    const metrics = new WorkerMetrics(registry);
    const [queues, runners] = await Promise.all([
      Queues.open(settings, log),
      Runners.start({ worker: name, plugins, sourceAddresses }),
    ]);
    const worker = new Worker(name, concurrency, sourceAddresses, queues, runners, metrics, log);
    worker.consumer = await queues.scans.consume({
      concurrency,
      handle: (job) => worker.take(job),
      forged: () => worker.onForged(),
    });
    worker.selfTests = await queues.selfTests.consume({
      concurrency: selfTestsAtOnce,
      handle: (job) => worker.work(job, true),
      forged: () => worker.onForged(),
    });
    void worker.repeat(reportEveryMs, () => worker.report());
    void worker.repeat(probeEveryMs, () => worker.watchCanaries());
    void worker.repeat(reportEveryMs, () => worker.watchWitnesses());
    return worker;
  }

  async ready(): Promise<void> {
    if (this.stopping.signal.aborted) throw new Error('This worker is stopping.');
    if (!this.canaries.watch.reachable) throw new Error('This worker reaches no canary.');
    await this.queues.ready();
  }

  /** A job that ends with slots unjudged is handed back: the scheduler enqueues those slots again. */
  async stop(): Promise<void> {
    this.stopping.abort();
    await Promise.all([this.consumer?.pause(), this.selfTests?.pause()]);
    await withDeadline(Promise.allSettled(this.inHand.keys()), finishMs, 'A check').catch(() => undefined);
    this.runners.stop();
    await Promise.all([this.consumer?.close(), this.selfTests?.close()]);
    await this.queues.close();
  }

  private get state(): WorkerReport['state'] {
    if (this.stopping.signal.aborted) return 'stopping';
    return this.canaries.watch.reachable && this.witnesses.reachable ? 'ready' : 'cut_off';
  }

  private take(job: ScanJob): Promise<void> {
    const work = this.work(job).finally(() => {
      this.inHand.delete(work);
      this.metrics.jobs.dec();
    });
    this.inHand.set(work, performance.now());
    this.metrics.jobs.inc();
    return work;
  }

  private async work(job: ScanJob, isSelfTest: boolean = false): Promise<void> {
    this.witnesses.use(job);
    if (!(await this.canaries.use(job.canaries)))
      return this.handBack(job, 'The worker could reach none of the canaries, so it did not run the check.');
    // The last worker runs the checks anyway, since only they can show that the teams have moved.
    const hasRelief = !this.witnesses.reachable && job.lookout?.ready.some((name) => name !== this.name);
    if (hasRelief && !(await this.witnesses.probe())) {
      void this.standBack();
      return this.handBack(job, 'No team answers the worker, so it left the check to another.');
    }
    if (this.stopping.signal.aborted) return;
    const { runners, canaries, witnesses } = this;
    const sending = new Set<Promise<void>>();
    const judging = judge({ ...job, isSelfTest }, { runners, canaries, witnesses }, (verdicts) => {
      for (const { status } of verdicts) this.metrics.checks[status] += 1;
      if (verdicts.length > 0) sending.add(this.outbox.add(job, verdicts));
    });
    await (isSelfTest ? judging : this.overtime.time(job, judging));
    await Promise.all(sending);
  }

  private handBack(job: ScanJob, error: string): Promise<void> {
    return this.outbox.add(job, voidsFor(job.checks, 'cut_off', error));
  }

  private async standBack(): Promise<void> {
    if (this.standingBack) return;
    this.standingBack = true;
    void this.consumer?.pause();
    await pause(standBackMs, this.stopping.signal);
    this.standingBack = false;
    if (!this.stopping.signal.aborted && this.canaries.watch.reachable) this.consumer?.resume();
  }

  private onForged(): void {
    this.metrics.badJobs.inc();
    this.log.error('A job with a bad signature was dropped. Every process needs the same ROUNDCALL_SECRET.');
  }

  private onReachable(reachable: boolean): void {
    this.metrics.cutOff.set(Number(this.state === 'cut_off'));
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

  private onWitnesses(): void {
    this.metrics.cutOff.set(Number(this.state === 'cut_off'));
    this.log.warn(
      this.witnesses.reachable
        ? 'A team answers this worker again.'
        : 'No team answers this worker, or no name resolves, so its network failures are void.',
    );
  }

  /** A check that waits may be waiting out a gap, which would be over by the time that it fails. */
  private async watchWitnesses(): Promise<void> {
    const now = performance.now();
    const [oldest = now] = this.inHand.values();
    const isDue = !this.witnesses.reachable && (this.inHand.size > 0 || now - this.lastProbe > idleProbeMs);
    if (!isDue && now - oldest < reportEveryMs) return;
    this.lastProbe = now;
    void this.witnesses.probe();
  }

  private async watchCanaries(): Promise<void> {
    if (!this.canaries.any) return;
    await this.canaries.watch.probe();
    // Idle, it needs only to notice a cut. A check in progress needs to know of any gap.
    if (this.canaries.watch.reachable)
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
    const { list } = this.witnesses;
    const forScheduler = {
      overtime: this.overtime.round,
      witnesses: list.length > 0 ? [...list] : undefined,
    };
    // One id for each worker keeps reports from piling up while the API is away.
    return this.queues.reports.send(
      [{ name, state, concurrency, jobs: this.inHand.size, checks, running, ...forScheduler }],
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
