import type { ChildProcess } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { InputError, messageOf } from '@roundcall/input';
import type { Verdict } from '@roundcall/core';
import { statusOf } from '@roundcall/monitoring/processes';
import { spawnTethered } from '@roundcall/runtime/processes';
import { traceFd, type Checks, type FromRunner, type RunnerSettings } from '../runner/messages.js';

export interface Task {
  id: number;
  checks: Checks;
  /** How many runners have died with this task in hand. */
  crashes: number;
  finish(verdicts: Verdict[]): void;
}

export interface RunnerEvents {
  /** One task has kept the runner from answering for a while. */
  blocked(runner: RunnerProcess, culprit: Task): void;
  /** `reason` finishes the sentence "The check …". The runner still holds its unfinished tasks. */
  died(runner: RunnerProcess, reason: string, culprit: Task | undefined): void;
}

const watchMs = 100;
const blockedMs = 700;
// Without a culprit, silence is more likely a starved machine than a spin.
const unexplainedSilenceMs = 15_000;
const loadMs = 60_000;
const maxResidentMiB = 768;
const nodeFlags = ['--max-old-space-size=512', '--max-semi-space-size=16'];
const ownSecrets = /^ROUNDCALL_(SECRET|.*TOKEN|.*URL)$/;

/** A child process that runs checks, watched from outside for spins, exits and runaway memory. */
export class RunnerProcess {
  readonly tasks = new Map<number, Task>();
  /** Gives the types that may run plugin code. Rejects if the plugins cannot be loaded. */
  readonly ready: Promise<string[]>;
  running: number[] = [];
  /** Takes no more tasks, and ends with its last. */
  retired: boolean = false;
  gone: boolean = false;
  private readonly child: ChildProcess | undefined;
  private readonly watchdog = setInterval(() => this.watch(), watchMs);
  private unsent: Task[] = [];
  private loaded: boolean = false;
  private hadLocalError: boolean = false;
  /** Counted in our own ticks, so that a frozen worker does not blame its runner. */
  private silentMs: number = 0;
  private tracedId: number = 0;

  constructor(
    settings: RunnerSettings,
    private readonly events: RunnerEvents,
  ) {
    let refuse!: (error: Error) => void;
    let accept!: (types: string[]) => void;
    this.ready = new Promise((resolve, reject) => ([accept, refuse] = [resolve, reject]));
    this.ready.catch((error: unknown) => this.die(`could not start: ${messageOf(error)}`));

    const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !ownSecrets.test(name)));
    const entry = fileURLToPath(new URL('./runner.js', import.meta.url));
    try {
      // Standard output is the command's own, so whatever a plugin prints goes to standard error.
      const child = (this.child = spawnTethered([process.execPath, ...nodeFlags, entry], {
        env,
        lastSignal: 'KILL',
        stdio: [2, 2, 'ipc', 'pipe'],
      }));
      child.on('error', refuse);
      child.on('exit', (code, signal) => {
        const how =
          signal === 'SIGABRT'
            ? 'ran out of memory or aborted'
            : `ended its process with ${signal ?? `exit code ${code}`}`;
        if (!this.loaded) refuse(new InputError(`A plugin ${how} while loading.`));
        // The last of the trace may arrive just after the exit.
        else setTimeout(() => this.die(how), 20);
      });
      child.stdio[traceFd]?.on(
        'data',
        (words: Buffer) => (this.tracedId = words.length >= 4 ? words.readUInt32LE(words.length - 4) : 0),
      );
      child.on('message', (message: FromRunner) => {
        this.silentMs = 0;
        if ('done' in message) return this.collect(message);
        if ('refused' in message) return refuse(new InputError(message.refused));
        this.loaded = true;
        accept(message.pluginTypes);
        this.flush();
      });
      child.send({ settings });
    } catch (error) {
      refuse(error as Error);
    }
    setTimeout(
      () => refuse(new InputError('The plugins did not finish loading within a minute.')),
      loadMs,
    ).unref();
  }

  get started(): boolean {
    return this.loaded;
  }

  add(task: Task): void {
    this.tasks.set(task.id, task);
    if (this.unsent.push(task) === 1) setImmediate(() => this.flush());
  }

  /** Gives up every task but `kept`. Their verdicts from this runner will be ignored. */
  release(kept?: Task): Task[] {
    const released = [...this.tasks.values()].filter((task) => task !== kept);
    for (const { id } of released) this.tasks.delete(id);
    return released;
  }

  stop(): void {
    this.gone = true;
    clearInterval(this.watchdog);
    this.child?.kill('SIGKILL');
  }

  private flush(): void {
    if (!this.loaded || this.gone || this.unsent.length === 0) return;
    this.child?.send({ tasks: this.unsent.map(({ id, checks }) => [id, checks]) });
    this.unsent = [];
  }

  private collect({ done, running }: Extract<FromRunner, { done: unknown }>): void {
    this.running = running ?? this.running;
    for (const [id, verdicts] of done) {
      const task = this.tasks.get(id);
      this.tasks.delete(id);
      this.hadLocalError ||= verdicts.some(({ cause }) => cause === 'local_error');
      task?.finish(verdicts);
    }
    // A fresh process mends leaked descriptors, and a library that failed to load for lack of one.
    if (this.tasks.size === 0 && (this.retired || this.hadLocalError)) this.die('ended');
  }

  private watch(): void {
    if (!this.loaded || this.tasks.size === 0) return void (this.silentMs = 0);
    if (this.residentMiB() > maxResidentMiB)
      return this.die(`used more than ${maxResidentMiB} MiB of memory`);
    this.silentMs += watchMs;
    const culprit = this.tasks.get(this.tracedId);
    // A plugin can also spin after its check has ended, when there is no slot left to charge.
    const patienceMs = culprit
      ? Math.max(culprit.checks[0].timeoutMs, blockedMs) + watchMs
      : this.tracedId
        ? blockedMs
        : unexplainedSilenceMs;
    if (culprit && this.silentMs >= blockedMs && this.tasks.size > 1) this.events.blocked(this, culprit);
    else if (this.silentMs >= patienceMs) this.die('kept the CPU without yielding until it was stopped');
  }

  private residentMiB(): number {
    return (statusOf(this.child?.pid ?? 0, 'VmRSS') ?? 0) / 1024;
  }

  private die(reason: string): void {
    if (this.gone) return;
    this.stop();
    this.events.died(this, reason, this.tasks.get(this.tracedId));
  }
}
