import type { Check, Verdict } from '@roundcall/core';

/** One check, or every team's check of a mass service. */
export type Checks = [Check, ...Check[]];

export interface RunnerSettings {
  worker: string;
  /** Empty for the runner of the built-in types. */
  plugins: string[];
  sourceAddresses: string[];
}

export type ToRunner = { settings: RunnerSettings } | { tasks: [id: number, checks: Checks][] };

export type FromRunner =
  | { refused: string }
  /** The types whose checks may run a plugin's code. */
  | { pluginTypes: string[] }
  /** Also the sign of life. A task that was dropped unstarted has no verdicts. */
  | { done: [id: number, verdicts: Verdict[]][]; running?: number[] };

/** A plugin's runner writes here the id of the task whose code is about to run. */
export const traceFd = 4;
