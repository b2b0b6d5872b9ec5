import type { Verdict } from '@roundcall/core';
import type { ScanJob } from '@roundcall/core/rounds';
import type { Checks } from '../runner/messages.js';
import type { Canaries } from './canaries.js';
import type { Runners } from './runners.js';

const isFailure = ({ status }: Verdict): boolean => status === 'down' || status === 'partial';

export const cutOffError = 'The worker could reach none of the canaries, so the failure may be its own.';

function cutOff(verdict: Verdict): Verdict {
  return isFailure(verdict)
    ? { ...verdict, status: 'void', points: 0, cause: 'cut_off', error: cutOffError, stored: undefined }
    : verdict;
}

/** Runs a job's checks side by side, and hands on each verdict as soon as it can be trusted. */
export function judge(
  job: ScanJob,
  runners: Runners,
  canaries: Canaries,
  deliver: (verdicts: Verdict[]) => void,
): Promise<void> {
  const groups = job.mass ? [job.checks as Checks] : job.checks.map((check): Checks => [check]);
  const since = performance.now();
  let left = groups.length;
  return new Promise((resolve) => {
    const settle = (verdicts: Verdict[]): void => {
      deliver(verdicts);
      if (--left === 0) resolve();
    };
    for (const checks of groups) {
      runners.run(checks, (verdicts) => {
        if (!canaries.any || !verdicts.some(isFailure)) settle(verdicts);
        else void canaries.vouch(since).then((trusted) => settle(trusted ? verdicts : verdicts.map(cutOff)));
      });
    }
  });
}
