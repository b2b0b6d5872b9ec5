import { isFailure, voided, type Verdict } from '@roundcall/core';
import type { ScanJob } from '@roundcall/core/rounds';
import type { Checks } from '../runner/messages.js';
import type { Canaries } from './canaries.js';
import { questionVoids } from './question-voids.js';
import type { Runners } from './runners.js';
import type { Witnesses } from './witnesses.js';

export const cutOffError = 'The worker could reach none of the canaries, so the failure may be its own.';

export interface WorkerParts {
  runners: Runners;
  canaries: Canaries;
  witnesses: Witnesses;
}

/** A team's own test of a service is kept apart from the checks that score. */
type Job = ScanJob & { isSelfTest?: boolean };

function cutOff(verdict: Verdict, error: string | undefined): Verdict {
  return error && isFailure(verdict) ? voided(verdict, 'cut_off', error) : verdict;
}

/** Runs a task, and voids its failures if the worker's own network may have caused them. */
function attempt(
  job: Job,
  { runners, canaries, witnesses }: WorkerParts,
  checks: Checks,
  finish: (verdicts: Verdict[]) => void,
): void {
  const since = performance.now();
  runners.run(checks, job.isSelfTest ?? false, (verdicts, silent) => {
    const unanswered = silent && job.lookout !== undefined;
    if (!(canaries.any || unanswered) || !verdicts.some(isFailure)) return finish(verdicts);
    void Promise.all([
      !canaries.any || canaries.watch.vouch(since),
      unanswered ? witnesses.doubt(checks[0], since) : undefined,
    ]).then(([vouched, doubt]) =>
      finish(verdicts.map((verdict) => cutOff(verdict, vouched ? doubt : cutOffError))),
    );
  });
}

/** Runs a job's checks side by side, and hands on each verdict as soon as it can be trusted. */
export function judge(job: Job, parts: WorkerParts, deliver: (verdicts: Verdict[]) => void): Promise<void> {
  const groups = job.mass ? [job.checks as Checks] : job.checks.map((check): Checks => [check]);
  const again = (checks: Checks): Promise<Verdict[]> =>
    new Promise((resolve) => attempt(job, parts, checks, resolve));
  let left = groups.length;
  return new Promise((resolve) => {
    const settle = (verdicts: Verdict[]): void => {
      deliver(verdicts);
      if (--left === 0) resolve();
    };
    for (const checks of groups) {
      attempt(job, parts, checks, (verdicts) => {
        if (verdicts.some(({ claimed }) => claimed)) void questionVoids(checks, verdicts, again).then(settle);
        else settle(verdicts);
      });
    }
  });
}
