import type { ChildProcess } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { describeDuration, InputError, messageOf } from '@roundcall/input';
import type { Verdict } from '@roundcall/core';
import type { Witness } from '@roundcall/core/rounds';
import { statusOf } from '@roundcall/monitoring/processes';
import { spawnTethered } from '@roundcall/runtime/processes';
import {
  contactFlag,
  traceFd,
  type Doubt,
  type FromRunner,
  type RunnerSettings,
} from '../runner/messages.js';
import type { Task } from './tasks.js';
import { vitalsOf } from './vitals.js';

/** A runner for suspects, or for checks that are tried apart, ends with its last task. */
export type Role = 'shared' | 'self-tests' | 'suspects' | 'apart';

export interface Death {
  /** Finishes the sentence "The check …". */
  reason: string;
  /** `stopped` is by us, for what its checks used. `killed` is by someone else. `frozen` was given no CPU. */
  kind: 'exited' | 'killed' | 'stopped' | 'frozen';
  /** The task whose code ran last, if the runner is traced. */
  culprit: Task | undefined;
}

export interface RunnerEvents {
  finished(task: Task, verdicts: Verdict[], doubt: Doubt | undefined): void;
  witnessed(witnesses: Witness[]): void;
  /** The runner still holds its unfinished tasks. */
  died(death: Death): void;
}

const watchMs = 100;
// How long a known task may keep the others waiting, and how long an unknown one.
const blockedMs = 700;
const busyMs = 2000;
const cpuPerTaskMs = 20;
const frozenMs = 15_000;
const loadMs = 60_000;
const loadCpuMs = 5000;
const spun = 'kept the CPU without yielding until it was stopped';
const maxResidentMiB = 768;
const nodeFlags = ['--max-old-space-size=512', '--max-semi-space-size=16'];
const ownSecrets = /^ROUNDCALL_(SECRET|.*TOKEN|.*URL)$/;

/** A child process that runs checks, watched from outside for spins, exits and runaway memory. */
export class RunnerProcess {
  readonly tasks = new Map<number, Task>();
  /** Gives the types that may run plugin code. Rejects if the plugins cannot be loaded. */
  readonly ready: Promise<string[]>;
  running: number[] = [];
  role: Role = 'shared';
  gone: boolean = false;
  private readonly child: ChildProcess | undefined;
  private readonly watchdog = setInterval(() => this.watch(), watchMs);
  private unsent: Task[] = [];
  private loaded: boolean = false;
  private hadLocalError: boolean = false;
  /** Counted in our own ticks, so that a frozen worker does not blame its runner. */
  private silentMs: number = 0;
  /** The part of that silence that was the runner's own doing. */
  private heldMs: number = 0;
  private cpuMs: number = 0;
  /** The CPU time that its checks have used, and how much they may when it runs them apart. */
  private usedMs: number = 0;
  private budgetMs: number = 0;
  private loadingLibrary: boolean = true;
  /** Its first libraries have loaded, so checks may be running. */
  private hasChecked: boolean = false;
  private tracedId: number = 0;

  constructor(
    private readonly settings: RunnerSettings,
    traced: boolean,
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
        else setTimeout(() => this.die(how, signal === 'SIGKILL' ? 'killed' : 'exited'), 20);
      });
      child.stdio[traceFd]?.on('data', (words: Buffer) => this.trace(words));
      child.on('message', (message: FromRunner) => {
        this.silentMs = this.heldMs = 0;
        if ('loading' in message) return this.noteLoading(message.loading);
        if ('done' in message) return this.collect(message);
        if ('refused' in message) return refuse(new InputError(message.refused));
        this.loaded = true;
        accept(message.pluginTypes);
        this.flush();
      });
      child.send({ settings, traced });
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
    task.contacted = false;
    this.tasks.set(task.id, task);
    const { timeoutMs } = task.checks[0];
    // A plugin that is alone may use all of its timeout, since nothing is known of what it needs.
    const isLonePlugin = task.company === 'none' && this.settings.plugins.length > 0;
    this.budgetMs = Math.max(this.budgetMs, busyMs, isLonePlugin ? timeoutMs : timeoutMs / 4) + cpuPerTaskMs;
    if (this.unsent.push(task) === 1) setImmediate(() => this.flush());
  }

  release(): Task[] {
    const released = [...this.tasks.values()];
    this.tasks.clear();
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

  private trace(words: Buffer): void {
    for (let offset = 0; offset + 4 <= words.length; offset += 4) {
      const word = words.readUInt32LE(offset);
      const reaching = this.tasks.get(word - contactFlag);
      if (reaching) reaching.contacted = true;
      else if (word < contactFlag) this.tracedId = word;
    }
  }

  private noteLoading(loading: boolean): void {
    this.loadingLibrary = loading;
    this.hasChecked ||= !loading;
    this.cpuMs = vitalsOf(this.child?.pid ?? 0)?.cpuMs ?? 0;
  }

  private collect({ done, running, witnesses }: Extract<FromRunner, { done: unknown }>): void {
    if (this.gone) return;
    this.running = running ?? this.running;
    if (witnesses?.length) this.events.witnessed(witnesses);
    for (const [id, verdicts, doubt] of done) {
      const task = this.tasks.get(id);
      this.tasks.delete(id);
      this.hadLocalError ||= verdicts.some(({ cause, claimed }) => cause === 'local_error' && !claimed);
      if (task) this.events.finished(task, verdicts, doubt);
    }
    // A fresh process mends leaked descriptors, and a library that failed to load for lack of one.
    const isSpent = this.role === 'suspects' || this.role === 'apart';
    if (this.tasks.size === 0 && (isSpent || this.hadLocalError)) this.die('ended');
  }

  private watch(): void {
    if (!this.loaded || this.tasks.size === 0) return void (this.silentMs = this.heldMs = 0);
    const pid = this.child?.pid ?? 0;
    if ((statusOf(pid, 'VmRSS') ?? 0) / 1024 > maxResidentMiB)
      return this.die(`used more than ${maxResidentMiB} MiB of memory`);
    this.silentMs += watchMs;
    const { asleep, cpuMs } = vitalsOf(pid) ?? { asleep: true, cpuMs: 0 };
    if (this.loadingLibrary) {
      // Earlier checks run on while a library loads, and one that spins must not pass for it.
      if (this.hasChecked && cpuMs - this.cpuMs >= loadCpuMs) this.die(spun);
      else if (this.silentMs >= loadMs) this.die('waited a minute for a library to load', 'frozen');
      return;
    }
    const usedMs = Math.min(cpuMs - this.cpuMs, 2 * watchMs);
    this.cpuMs = cpuMs;
    this.usedMs += usedMs;
    this.heldMs += asleep ? watchMs : Math.min(usedMs, watchMs);
    if (this.heldMs >= this.patienceMs()) this.die(spun);
    else if (this.role === 'apart' && this.usedMs > this.budgetMs)
      this.die(`kept the CPU for more than ${describeDuration(this.budgetMs)}`);
    else if (this.silentMs - this.heldMs >= frozenMs) this.die('was in a process that got no CPU', 'frozen');
  }

  private patienceMs(): number {
    const [first] = this.tasks.values();
    if (first?.company === 'none') return Math.max(first.checks[0].timeoutMs, blockedMs) + watchMs;
    // A plugin can also spin after its check has ended, when its id is no longer a task's.
    return this.tracedId ? blockedMs : busyMs;
  }

  private die(reason: string, kind: Death['kind'] = 'stopped'): void {
    if (this.gone) return;
    this.stop();
    this.events.died({ reason, kind, culprit: this.tasks.get(this.tracedId) });
  }
}
