import { CheckRun, isFailure, loadType, ServiceRegistry, type Check } from '@roundcall/core';
import type { Witness } from '@roundcall/core/rounds';
import { messageOf, plainText } from '@roundcall/input';
import { doubtOf, excuse } from './excuses.js';
import type { Checks, Done, FromRunner, RunnerSettings } from './messages.js';
import { Ownership } from './ownership.js';
import { Pacer } from './pacer.js';
import { StallMeter } from './stall-meter.js';
import { watchTraffic } from './traffic.js';

type Task = [id: number, checks: Checks];

const reportEveryMs = 25;
const signOfLifeMs = 250;
const witnessesPerReport = 16;

/** A check's type, and those that it may hand the check to. */
function typesOf({ type, options }: Check): string[] {
  const { delegates, optionsSchema } = ServiceRegistry.get(type) ?? {};
  try {
    return [type, ...Object.keys(delegates?.((optionsSchema?.parse(options) ?? options) as never) ?? {})];
  } catch {
    return [type];
  }
}

/** Runs checks inside a child of the worker, and reports their verdicts in batches. */
export class Runner {
  private readonly pacer = new Pacer<Task>((task) => this.run(task));
  private readonly stalls = new StallMeter();
  private readonly ownership: Ownership | undefined;
  private readonly running = new Set<number>();
  private readonly rotations: string[][];
  private readonly loaded = new Set<string>();
  private readonly servicesSeen = new Set<string>();
  private loading: Promise<unknown> = Promise.resolve();
  private done: Done[] = [];
  private witnesses: Witness[] = [];
  /** The teams that have been reported as witnesses in this round. */
  private readonly witnessed = new Map<number, 'name' | 'address'>();
  private reporter: NodeJS.Timeout | undefined;
  private lastSignOfLife: number = 0;
  private round: number = 0;

  constructor(
    private readonly settings: RunnerSettings,
    traced: boolean,
    private readonly send: (message: FromRunner) => void,
  ) {
    const { sourceAddresses: addresses } = settings;
    this.ownership = traced ? new Ownership() : undefined;
    if (traced)
      watchTraffic(
        () => this.ownership?.current?.run,
        (ms) => this.stalls.addWork(ms),
      );
    this.rotations = addresses.map((_, turn) => [...addresses.slice(turn), ...addresses.slice(0, turn)]);
  }

  /** Loading a library blocks every check in this process, so all that a batch needs is loaded before it starts. */
  add(tasks: readonly Task[]): void {
    const types = new Set<string>();
    for (const [, [check]] of tasks) {
      const key = `${check.type} ${check.service}`;
      if (this.servicesSeen.has(key)) continue;
      this.servicesSeen.add(key);
      for (const type of typesOf(check)) if (!this.loaded.has(type)) types.add(type);
    }
    for (const type of types) this.loaded.add(type);
    if (types.size > 0) this.loading = this.loading.then(() => this.load(types));
    this.loading = this.loading.then(() => this.admit(tasks));
  }

  private async load(names: Iterable<string>): Promise<void> {
    this.send({ loading: true });
    for (const name of names) {
      const type = ServiceRegistry.get(name);
      // Each check of the type meets the same failure, and reports it.
      if (type) await loadType(type).catch(() => undefined);
    }
    this.send({ loading: false });
  }

  private admit(tasks: readonly Task[]): void {
    for (const task of tasks) {
      const { round } = task[1][0];
      // A later round means that the earlier one has closed, and its backlog would only make this one late too.
      if (round > this.round)
        for (const [id] of this.pacer.remove(([, [check]]) => check.round < round)) this.done.push([id, []]);
      if (round !== this.round) this.witnessed.clear();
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
    const before = this.stalls.read();
    const run = new CheckRun(checks, {
      worker: this.settings.worker,
      sourceAddresses: this.rotations[id % this.rotations.length],
      awaitStrays: this.settings.plugins.length > 0,
      onStart: () => this.running.add(id),
      onContact: this.ownership && (() => this.ownership?.noteContact(id)),
      lostMs: () => this.stalls.read().lostMs - before.lostMs,
    });
    const verdicts = await (this.ownership?.run({ id, run }, () => run.run()) ?? run.run());
    this.running.delete(id);
    const [check] = checks;
    if (run.answered) this.noteWitness(check, run.answered);
    if (!verdicts.some(isFailure)) return void this.done.push([id, verdicts]);

    const now = this.stalls.read();
    const stalls = {
      lostMs: now.lostMs - before.lostMs,
      deniedMs: now.deniedMs - before.deniedMs,
      workMs: now.workMs - before.workMs,
    };
    const excused = verdicts.map((verdict) => excuse(verdict, check.timeoutMs, stalls));
    const failure = excused.find(isFailure);
    const doubt = failure && doubtOf(failure, check.timeoutMs, stalls, run.answered !== undefined);
    this.done.push(doubt ? [id, excused, doubt] : [id, excused]);
  }

  private noteWitness(
    { round, team, host }: Check,
    { address, port }: { address: string; port: number },
  ): void {
    const known = this.witnessed.get(team.number);
    // One for each team will do, but only a name can speak for the resolver.
    if (known === 'name' || (known && host === address) || this.witnesses.length >= witnessesPerReport)
      return;
    this.witnessed.set(team.number, host === address ? 'address' : 'name');
    this.witnesses.push([round, team.number, host, address, port]);
  }

  private report(): void {
    const { idle } = this.pacer;
    const due = idle || performance.now() - this.lastSignOfLife >= signOfLifeMs;
    if (due) this.lastSignOfLife = performance.now();
    if (due || this.done.length > 0)
      this.send({ done: this.done, running: due ? [...this.running] : undefined, witnesses: this.witnesses });
    this.done = [];
    this.witnesses = [];
    if (!idle) return;
    this.stalls.stop();
    clearInterval(this.reporter);
    this.reporter = undefined;
  }
}
