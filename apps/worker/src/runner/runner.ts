import { CheckRun, ServiceRegistry, type Verdict } from '@roundcall/core';
import { messageOf, plainText } from '@roundcall/input';
import { excuse } from './excuses.js';
import type { Checks, FromRunner, RunnerSettings } from './messages.js';
import { Ownership } from './ownership.js';
import { Pacer } from './pacer.js';
import { StallMeter } from './stall-meter.js';

type Task = [id: number, checks: Checks];

const reportEveryMs = 25;
const signOfLifeMs = 250;

/** Runs checks inside a child of the worker, and reports their verdicts in batches. */
export class Runner {
  private readonly pacer = new Pacer<Task>((task) => this.run(task));
  private readonly stalls = new StallMeter();
  private readonly ownership: Ownership | undefined;
  private readonly running = new Set<number>();
  private readonly rotations: string[][];
  private readonly loaded = new Set<string>();
  private loading: Promise<unknown> = Promise.resolve();
  private done: [number, Verdict[]][] = [];
  private reporter: NodeJS.Timeout | undefined;
  private lastSignOfLife: number = 0;
  private round: number = 0;

  constructor(
    private readonly settings: RunnerSettings,
    private readonly send: (message: FromRunner) => void,
  ) {
    const { plugins, sourceAddresses: addresses } = settings;
    this.ownership = plugins.length > 0 ? new Ownership() : undefined;
    this.rotations = addresses.map((_, turn) => [...addresses.slice(turn), ...addresses.slice(0, turn)]);
  }

  /** Loading a library blocks every check in this process, so all that a batch needs is loaded before it starts. */
  add(tasks: readonly Task[]): void {
    const types = [...new Set(tasks.map(([, [{ type }]]) => type))].filter((type) => !this.loaded.has(type));
    for (const type of types) {
      this.loaded.add(type);
      // A check meets the same failure when it loads the library itself, and reports it.
      this.loading = this.loading.then(() => ServiceRegistry.get(type)?.load?.()).catch(() => undefined);
    }
    this.loading = this.loading.then(() => this.admit(tasks));
  }

  private admit(tasks: readonly Task[]): void {
    for (const task of tasks) {
      const { round } = task[1][0];
      // A later round means that the earlier one has closed, and its backlog would only make this one late too.
      if (round > this.round)
        for (const [id] of this.pacer.remove(([, [check]]) => check.round < round)) this.done.push([id, []]);
      this.round = round;
      this.pacer.add(task);
    }
    this.stalls.start();
    this.reporter ??= setInterval(() => this.report(), reportEveryMs);
  }

  /** For an exception or a rejection that nothing handled. */
  stray(error: unknown): void {
    const owner = this.ownership?.current;
    if (owner) return owner.run.charge(error);
    // Its text is left out, since no check is known whose passwords could be hidden in it.
    const origin =
      error instanceof Error ? (error.stack?.replace(messageOf(error), '').split('\n')[1] ?? '') : '';
    console.error(
      `${this.settings.worker}: an unhandled error belongs to no check. ${plainText(origin.trim(), 300)}`,
    );
  }

  private async run([id, checks]: Task): Promise<void> {
    const lostBefore = this.stalls.read();
    const lostMs = (): number => this.stalls.read() - lostBefore;
    const run = new CheckRun(checks, {
      worker: this.settings.worker,
      sourceAddresses: this.rotations[id % this.rotations.length],
      awaitStrays: this.ownership !== undefined,
      onStart: () => this.running.add(id),
      lostMs,
    });
    const verdicts = await (this.ownership?.run({ id, run }, () => run.run()) ?? run.run());
    this.running.delete(id);
    this.done.push([
      id,
      verdicts.map((verdict, index) => excuse(verdict, checks[index]?.timeoutMs ?? 0, lostMs())),
    ]);
  }

  private report(): void {
    const { idle } = this.pacer;
    const due = idle || performance.now() - this.lastSignOfLife >= signOfLifeMs;
    if (due) this.lastSignOfLife = performance.now();
    if (due || this.done.length > 0)
      this.send({ done: this.done, running: due ? [...this.running] : undefined });
    this.done = [];
    if (!idle) return;
    this.stalls.stop();
    clearInterval(this.reporter);
    this.reporter = undefined;
  }
}
