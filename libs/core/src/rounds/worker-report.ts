import type { Witness } from './witnesses.js';

/** What a worker says of itself every second. */
export interface WorkerReport {
  name: string;
  /** `cut_off` is a worker that reaches no canary, or no team. */
  state: 'ready' | 'cut_off' | 'stopping';
  concurrency: number;
  jobs: number;
  /** Checks judged since it started. */
  checks: number;
  /** The checks in progress, as round, team and service. It lists at most 2,000. */
  running: [round: number, team: number, service: string][];
  /** The round that should wait for this worker, which is running a check of it again or giving it time back. */
  overtime?: number;
  witnesses?: Witness[];
}
