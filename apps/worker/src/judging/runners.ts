import { plainText } from '@roundcall/input';
import { voidVerdict, type Verdict, type VoidCause } from '@roundcall/core';
import { slotKey } from '@roundcall/core/rounds';
import type { Checks, RunnerSettings } from '../runner/messages.js';
import { RunnerProcess, type Task } from './runner-process.js';

const builtInLane = '';
// Runners that hold suspects or a blocked check, beyond one for each lane.
const maxApart = 6;

const keyOf = ([check]: Checks): string => slotKey(check.team.number, check.service);

function giveUp(task: Task, cause: VoidCause, error: string): void {
  task.finish(
    task.checks.map(({ round, team, service }) =>
      voidVerdict({ round, team: team.number, service }, cause, plainText(error, 2048)),
    ),
  );
}

/**
 * Runs checks in child processes: one for the built-in types, and one for each plugin type.
 * When one dies, only the check that killed it is void. The others run again.
 */
export class Runners {
  private readonly lanes = new Map<string, RunnerProcess>();
  private readonly all = new Set<RunnerProcess>();
  /** Slots whose last check killed or blocked a runner. They run alone until they behave. */
  private readonly suspects = new Set<string>();
  private readonly waitingApart: Task[][] = [];
  private pluginTypes = new Set<string>();
  /** Has the plugins loaded already, so that a replacement costs no check its time. */
  private spare: RunnerProcess | undefined;
  private lastId: number = 0;

  private constructor(
    private readonly settings: RunnerSettings,
    private readonly onCrash: (message: string) => void,
  ) {}

  /** Rejects if a plugin cannot be loaded. */
  static async start(settings: RunnerSettings, onCrash: (message: string) => void): Promise<Runners> {
    const runners = new Runners(settings, onCrash);
    if (settings.plugins.length > 0) runners.spare = runners.spawn(settings.plugins);
    try {
      const [pluginTypes] = await Promise.all([runners.spare?.ready, runners.lane(builtInLane).ready]);
      runners.pluginTypes = new Set(pluginTypes);
    } catch (error) {
      runners.stop();
      throw error;
    }
    return runners;
  }

  /** Calls `finish` once. It gets no verdicts if the checks were dropped unjudged. */
  run(checks: Checks, finish: (verdicts: Verdict[]) => void): void {
    this.lastId = (this.lastId % 0xffff_ffff) + 1;
    const task: Task = { id: this.lastId, checks, crashes: 0, finish };
    if (this.suspects.size === 0 || !this.suspects.has(keyOf(checks))) return this.share(task);
    task.finish = (verdicts) => {
      if (verdicts.some(({ status }) => status !== 'void')) this.suspects.delete(keyOf(checks));
      finish(verdicts);
    };
    this.setApart([task]);
  }

  /** The checks whose `startCheck` has run. */
  inProgress(): Checks[number][] {
    return [...this.all].flatMap(({ running, tasks }) =>
      running.flatMap((id) => tasks.get(id)?.checks ?? []),
    );
  }

  /** Ends every unfinished check at once as void, so that another worker can take it. */
  abandon(cause: VoidCause, error: string): void {
    const busy = [...this.all].filter(({ tasks }) => tasks.size > 0);
    for (const task of this.takeBack(busy)) giveUp(task, cause, error);
  }

  /** Drops every unfinished check. */
  stop(): void {
    for (const task of this.takeBack([...this.all])) task.finish([]);
  }

  private takeBack(runners: readonly RunnerProcess[]): Task[] {
    for (const runner of runners) {
      runner.stop();
      this.all.delete(runner);
    }
    return [...runners.flatMap((runner) => runner.release()), ...this.waitingApart.splice(0).flat()];
  }

  private laneOf({ checks: [{ type }] }: Task): string {
    return this.pluginTypes.has(type) ? type : builtInLane;
  }

  private share(task: Task): void {
    this.lane(this.laneOf(task)).add(task);
  }

  private lane(name: string): RunnerProcess {
    let runner = this.lanes.get(name);
    if (!runner || runner.gone || runner.retired) this.lanes.set(name, (runner = this.fresh(name)));
    return runner;
  }

  private fresh(lane: string): RunnerProcess {
    if (lane === builtInLane) return this.spawn([]);
    const runner = this.spare && !this.spare.gone ? this.spare : this.spawn(this.settings.plugins);
    this.spare = this.spawn(this.settings.plugins);
    return runner;
  }

  private spawn(plugins: string[]): RunnerProcess {
    const runner = new RunnerProcess(
      { ...this.settings, plugins },
      { blocked: (...args) => this.evacuate(...args), died: (...args) => this.recover(...args) },
    );
    this.all.add(runner);
    return runner;
  }

  private get roomApart(): boolean {
    return [...this.all].filter(({ retired }) => retired).length < maxApart;
  }

  private setApart(...groups: Task[][]): void {
    this.waitingApart.push(...groups.filter((group) => group.length > 0));
    while (this.roomApart && this.waitingApart[0]?.[0]) {
      const runner = this.fresh(this.laneOf(this.waitingApart[0][0]));
      runner.retired = true;
      for (const task of this.waitingApart.shift() ?? []) runner.add(task);
    }
  }

  /** Leaves a blocking check the rest of its timeout, and moves the others on. */
  private evacuate(runner: RunnerProcess, culprit: Task): void {
    if (!runner.retired && !this.roomApart) {
      runner.stop();
      return this.recover(runner, 'kept the CPU without yielding until it was stopped', culprit);
    }
    runner.retired = true;
    this.suspects.add(keyOf(culprit.checks));
    for (const task of runner.release(culprit)) this.share(task);
  }

  private recover(runner: RunnerProcess, reason: string, traced: Task | undefined): void {
    this.all.delete(runner);
    const tasks = runner.release();
    if (!runner.started) {
      for (const task of tasks) giveUp(task, 'local_error', `The check ${reason}`);
      return this.setApart();
    }
    const culprit = traced ?? (runner.retired && tasks.length === 1 ? tasks[0] : undefined);
    if (culprit) {
      const error = `The type ${culprit.checks[0].type} ${reason}.`;
      this.suspects.add(keyOf(culprit.checks));
      this.onCrash(error);
      giveUp(culprit, 'crash', error);
    } else if (tasks.length > 0) {
      this.onCrash(`A check ${reason}. The checks beside it will run again.`);
    }
    // With no culprit known, a second death splits the group until one check is left.
    const others = tasks.filter((task) => task !== culprit);
    const repeated = culprit ? [] : others.filter((task) => ++task.crashes > 1);
    for (const task of others) if (culprit || task.crashes <= 1) this.share(task);
    this.setApart(repeated.slice(0, repeated.length / 2), repeated.slice(repeated.length / 2));
  }
}
