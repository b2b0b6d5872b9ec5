import type { Verdict, VoidCause } from '@roundcall/core';
import { slotKey, type Witness } from '@roundcall/core/rounds';
import { contactFlag, type Checks, type Doubt, type RunnerSettings } from '../runner/messages.js';
import { RunnerProcess, type Death, type Role } from './runner-process.js';
import { blameCost, blameCrash, byCheck, byTeam, giveUp, type Task } from './tasks.js';

const builtInLane = '';
// Runners for checks that are tried apart, beyond the shared ones.
const maxApart = 8;
// The checks that one stall spoiled time out at about the same moment.
const gatherMs = 200;

const keyOf = ({ checks: [check] }: Task): string => slotKey(check.team.number, check.service);

/** A task whose runner stalled or died, and how it ends if it cannot be told from the others there. */
type Spoiled = [task: Task, blame: () => void];

/**
 * Runs checks in child processes: one for the built-in types, and one for each plugin type. When one stalls
 * on its own checks or dies, nobody is excused: its checks run again, apart, until the cause is alone.
 */
export class Runners {
  onCrash: (message: string) => void = () => undefined;
  onWitnesses: (witnesses: Witness[]) => void = () => undefined;
  private readonly lanes = new Map<string, RunnerProcess>();
  private readonly all = new Set<RunnerProcess>();
  /** Slots whose last check was too costly or ended its runner. They keep out of the others' until they behave. */
  private readonly suspects = new Set<string>();
  private readonly gathering = new Map<RunnerProcess, Spoiled[]>();
  private waitingApart: Task[][] = [];
  private pluginTypes = new Set<string>();
  /** Has the plugins loaded already, so that a replacement costs no check its time. */
  private spare: RunnerProcess | undefined;
  private lastId: number = 0;
  private round: number = 0;
  private stopped: boolean = false;

  private constructor(private readonly settings: RunnerSettings) {}

  /** Rejects if a plugin cannot be loaded. */
  static async start(settings: RunnerSettings): Promise<Runners> {
    const runners = new Runners(settings);
    if (settings.plugins.length > 0) runners.spare = runners.spawn(settings.plugins, true);
    try {
      const [pluginTypes] = await Promise.all([
        runners.spare?.ready,
        runners.lane(builtInLane, 'shared').ready,
      ]);
      runners.pluginTypes = new Set(pluginTypes);
    } catch (error) {
      runners.stop();
      throw error;
    }
    return runners;
  }

  /** Calls `finish` once. It gets no verdicts if the checks were dropped unjudged. */
  run(checks: Checks, isSelfTest: boolean, finish: Task['finish']): void {
    if (this.stopped) return finish([]);
    this.round = checks[0].round;
    this.lastId = (this.lastId % (contactFlag - 1)) + 1;
    const task: Task = { id: this.lastId, checks, company: 'others', restarts: 0, contacted: false, finish };
    if (!isSelfTest) return this.share(task);
    // It scores nothing, so it gets no second try.
    task.company = 'none';
    this.lane(this.laneOf(task), 'self-tests').add(task);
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
    this.stopped = true;
    for (const task of this.takeBack([...this.all])) task.finish([]);
  }

  private takeBack(runners: readonly RunnerProcess[]): Task[] {
    for (const runner of runners) {
      runner.stop();
      this.all.delete(runner);
    }
    const gathered = [...this.gathering.values()]
      .flatMap((spoiled) => spoiled.splice(0))
      .map(([task]) => task);
    return [
      ...runners.flatMap((runner) => runner.release()),
      ...gathered,
      ...this.waitingApart.splice(0).flat(),
    ];
  }

  private laneOf({ checks: [{ type }] }: Task): string {
    return this.pluginTypes.has(type) ? type : builtInLane;
  }

  private share(task: Task): void {
    const isSuspect = this.suspects.size > 0 && this.suspects.has(keyOf(task));
    this.lane(this.laneOf(task), isSuspect ? 'suspects' : 'shared').add(task);
  }

  private lane(name: string, role: Role): RunnerProcess {
    const key = role === 'shared' ? name : `${role} ${name}`;
    let runner = this.lanes.get(key);
    if (!runner || runner.gone) this.lanes.set(key, (runner = this.fresh(name, role)));
    return runner;
  }

  private fresh(lane: string, role: Role): RunnerProcess {
    const { plugins } = this.settings;
    let runner = this.spare;
    if (lane === builtInLane) runner = this.spawn([], role !== 'shared');
    else {
      if (!runner || runner.gone) runner = this.spawn(plugins, true);
      this.spare = this.spawn(plugins, true);
    }
    runner.role = role;
    return runner;
  }

  private spawn(plugins: string[], traced: boolean): RunnerProcess {
    const runner = new RunnerProcess({ ...this.settings, plugins }, traced, {
      finished: (task, verdicts, doubt) => this.conclude(runner, task, verdicts, doubt),
      witnessed: (witnesses) => this.onWitnesses(witnesses),
      died: (death) => this.recover(runner, death),
    });
    this.all.add(runner);
    return runner;
  }

  private conclude(runner: RunnerProcess, task: Task, verdicts: Verdict[], doubt: Doubt | undefined): void {
    if (doubt !== 'crowded' && doubt !== 'costly') {
      if (this.suspects.size > 0 && verdicts.some(({ status }) => status !== 'void'))
        this.suspects.delete(keyOf(task));
      return task.finish(verdicts, doubt === 'unanswered');
    }
    const blame = (): void => {
      if (doubt === 'crowded')
        return giveUp(task, 'stalled', 'The worker was starved of CPU during the check.');
      this.suspects.add(keyOf(task));
      blameCost(task, verdicts);
    };
    const spoiled = this.gathering.get(runner);
    if (spoiled) return void spoiled.push([task, blame]);
    this.gathering.set(runner, [[task, blame]]);
    setTimeout(() => {
      const gathered = this.gathering.get(runner) ?? [];
      this.gathering.delete(runner);
      this.part(gathered);
    }, gatherMs);
  }

  private recover(runner: RunnerProcess, { reason, culprit, kind }: Death): void {
    this.all.delete(runner);
    const tasks = runner.release();
    if (!runner.started || kind === 'frozen') {
      for (const task of tasks)
        giveUp(task, runner.started ? 'stalled' : 'local_error', `The check ${reason.replace(/\.$/, '')}.`);
      return this.setApart();
    }
    if (tasks.length > 0)
      this.onCrash(`${culprit ? `The type ${culprit.checks[0].type}` : 'A check'} ${reason}.`);
    const blame = (task: Task): void => {
      this.suspects.add(keyOf(task));
      blameCrash(task, reason);
    };
    for (const task of tasks) task.restarts += 1;
    if (culprit) {
      // The trace names the code that ran last. That is proof enough for a void, but not to cost a team.
      const isProven = culprit.company === 'none' && (kind !== 'killed' || culprit.restarts > 1);
      if (isProven || (kind === 'exited' && !culprit.contacted)) blame(culprit);
      else this.setApart(...byCheck([culprit], 1));
    }
    const others = tasks.filter((task) => task !== culprit);
    // With the cause gone or perhaps outside, they may run as they did. Once only, since each time costs them a wait.
    const mayRepeat = (task: Task): boolean =>
      task.company === 'others' &&
      runner.role !== 'apart' &&
      task.restarts === 1 &&
      (kind === 'killed' || culprit !== undefined);
    const rest = others.filter((task) => !mayRepeat(task));
    for (const task of others.filter(mayRepeat)) this.share(task);
    if (rest[0] && rest[0].company !== 'others' && (culprit || (kind === 'killed' && rest[0].restarts === 1)))
      this.setApart(rest);
    else this.part(rest.map((task) => [task, () => blame(task)]));
  }

  /** Tries spoiled tasks of one runner in smaller company. Those that have none are to blame. */
  private part(spoiled: readonly Spoiled[]): void {
    const tasks = spoiled.map(([task]) => task);
    const company = tasks[0]?.company;
    // Whatever stalls a team's own runner is that team's doing, so finding the very check waits for no room.
    if (company === 'others') this.setApart(...byTeam(tasks, maxApart));
    else if (company === 'own' && this.roomApart > 0) this.setApart(...byCheck(tasks, this.roomApart));
    else {
      for (const [, blame] of spoiled) blame();
      this.setApart();
    }
  }

  private get roomApart(): number {
    return maxApart - [...this.all].filter(({ role }) => role === 'apart').length;
  }

  private setApart(...groups: Task[][]): void {
    const all = [...this.waitingApart, ...groups];
    const isOpen = ([task]: Task[]): boolean => (task?.checks[0].round ?? 0) >= this.round;
    this.waitingApart = all.filter(isOpen);
    while (this.roomApart > 0 && this.waitingApart[0]?.[0]) {
      const runner = this.fresh(this.laneOf(this.waitingApart[0][0]), 'apart');
      for (const task of this.waitingApart.shift() ?? []) runner.add(task);
    }
    for (const task of all.filter((group) => !isOpen(group)).flat()) task.finish([]);
  }
}
