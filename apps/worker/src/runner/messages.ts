import type { Check, Verdict } from '@roundcall/core';
import type { Witness } from '@roundcall/core/rounds';

/** One check, or every team's check of a mass service. */
export type Checks = [Check, ...Check[]];

export interface RunnerSettings {
  worker: string;
  /** Empty for a runner of the built-in types. */
  plugins: string[];
  sourceAddresses: string[];
}

export type ToRunner =
  { settings: RunnerSettings; traced: boolean } | { tasks: [id: number, checks: Checks][] };

/**
 * Why a failure cannot be trusted yet. `unanswered`: the worker's network may be at fault. `crowded`: the
 * runner stalled on its own checks. `costly`: the same, and they took so much CPU that nothing else explains it.
 */
export type Doubt = 'unanswered' | 'crowded' | 'costly';

/** A task that was dropped unstarted has no verdicts. */
export type Done = [id: number, verdicts: Verdict[], doubt?: Doubt];

export type FromRunner =
  | { refused: string }
  /** The types whose checks may run a plugin's code. */
  | { pluginTypes: string[] }
  /** The time that a library takes to load is no check's. */
  | { loading: boolean }
  /** Also the sign of life. */
  | { done: Done[]; running?: number[]; witnesses?: Witness[] };

/** A traced runner writes here the id of the task whose code is about to run. */
export const traceFd = 4;
/** Added to an id, it says that the task has reached for its team. */
export const contactFlag = 2 ** 31;
