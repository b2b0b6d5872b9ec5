import type { ScanJob } from '@roundcall/core/rounds';

// A check that merely hangs has its verdict by this long after its timeout.
const slackMs = 200;
// The verdicts must be stored before the round stops waiting.
const lingerMs = 2000;

/**
 * Knows when a job has outlasted its timeout, because a check is being run again or was given time back.
 * Its round must wait then, or a team could buy a void by making the worker need a second try.
 */
export class Overtime {
  private readonly late = new Set<ScanJob>();

  constructor(private readonly onStart: () => void) {}

  /** The latest round that has such a job. */
  get round(): number | undefined {
    let latest: number | undefined;
    for (const { round } of this.late) latest = Math.max(latest ?? 0, round);
    return latest;
  }

  async time(job: ScanJob, judging: Promise<void>): Promise<void> {
    const longestMs = job.checks.reduce((longest, { timeoutMs }) => Math.max(longest, timeoutMs), 0);
    const timer = setTimeout(() => {
      const isNews = this.round !== job.round;
      this.late.add(job);
      if (isNews) this.onStart();
    }, longestMs + slackMs);
    await judging;
    clearTimeout(timer);
    if (this.late.has(job)) setTimeout(() => this.late.delete(job), lingerMs).unref();
  }
}
