import { downed, isFailure, voidVerdict, type Check, type Verdict, type VoidCause } from '@roundcall/core';
import { plainText } from '@roundcall/input';
import type { Checks } from '../runner/messages.js';

/** Whose checks a task shares its runner with: other teams', its own team's, or none that it can be told from. */
export type Company = 'others' | 'own' | 'none';

export interface Task {
  id: number;
  checks: Checks;
  company: Company;
  /** How many runners have ended with this task in hand. */
  restarts: number;
  /** It has reached for its team in its current runner. Only a traced runner tells. */
  contacted: boolean;
  /** `unanswered` marks a failure that the worker's network may have caused. */
  finish(verdicts: Verdict[], unanswered?: boolean): void;
}

const tooCostly = "Your server's reply is too costly to check, even apart from the other teams";

export function voidsFor(checks: readonly Check[], cause: VoidCause, error: string): Verdict[] {
  return checks.map(({ round, team, service }) =>
    voidVerdict({ round, team: team.number, service }, cause, plainText(error, 2048)),
  );
}

export function giveUp(task: Task, cause: VoidCause, error: string): void {
  task.finish(voidsFor(task.checks, cause, error));
}

/** For a task that ended its runner. A reply can cause that, so it is a void only before any reply. */
export function blameCrash(task: Task, reason: string): void {
  const [first, ...rest] = task.checks;
  const error = `The type ${first.type} ${reason}.`;
  const verdicts = voidsFor(task.checks, 'crash', error).map((verdict): Verdict => ({
    ...verdict,
    claimed: true,
  }));
  const isTeams = task.contacted && rest.length === 0;
  task.finish(
    isTeams ? verdicts.map((verdict) => downed(verdict, `${tooCostly}. The check ${reason}.`)) : verdicts,
  );
}

/** For a task that failed while it kept its runner busy. */
export function blameCost(task: Task, verdicts: Verdict[]): void {
  const explained = (verdict: Verdict): Verdict =>
    isFailure(verdict)
      ? downed(verdict, plainText(`${tooCostly}. ${verdict.error ?? ''}`.trim(), 2048))
      : verdict;
  task.finish(task.checks.length === 1 ? verdicts.map(explained) : verdicts);
}

/** Deals items into at most `ways` groups. */
function deal<Item>(items: readonly Item[], ways: number): Item[][] {
  const groups: Item[][] = [];
  items.forEach((item, index) => (groups[index % ways] ??= []).push(item));
  return groups;
}

function keeping(company: Company, group: Task[]): Task[] {
  for (const task of group) task.company = group.length === 1 ? 'none' : company;
  return group;
}

/** Parts tasks by team. With more teams than ways, some share a group, and are parted again if it stalls too. */
export function byTeam(tasks: readonly Task[], ways: number): Task[][] {
  const teams = new Map<number, Task[]>();
  for (const task of tasks) {
    // A mass task is no one team's.
    const key = task.checks.length > 1 ? -task.id : task.checks[0].team.number;
    const own = teams.get(key);
    if (own) own.push(task);
    else teams.set(key, [task]);
  }
  return deal([...teams.values()], ways).map((group) =>
    keeping(group.length > 1 ? 'others' : 'own', group.flat()),
  );
}

/** Parts one team's tasks, for the last time. */
export function byCheck(tasks: readonly Task[], ways: number): Task[][] {
  return deal(tasks, ways).map((group) => keeping('none', group));
}
