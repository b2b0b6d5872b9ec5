/** What a worker says of itself every second. */
export interface WorkerReport {
  name: string;
  /** `cut_off` is a worker that reaches no canary. */
  state: 'ready' | 'cut_off' | 'stopping';
  concurrency: number;
  jobs: number;
  /** Checks judged since it started. */
  checks: number;
  /** The checks in progress, as round, team and service. It lists at most 2,000. */
  running: [round: number, team: number, service: string][];
}
