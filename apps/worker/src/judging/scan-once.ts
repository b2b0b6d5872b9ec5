import { hostname } from 'node:os';
import type { Verdict } from '@roundcall/core';
import type { ScanJob } from '@roundcall/core/rounds';
import type { RunnerSettings } from '../runner/messages.js';
import { Canaries } from './canaries.js';
import { judge } from './judge.js';
import { Runners } from './runners.js';

/** Judges jobs as a worker would, with no queue. */
export async function scanOnce(
  jobs: readonly ScanJob[],
  settings: Omit<RunnerSettings, 'worker'>,
): Promise<Verdict[]> {
  const runners = await Runners.start({ ...settings, worker: hostname() }, () => undefined);
  const canaries = new Canaries(() => undefined);
  const verdicts: Verdict[] = [];
  try {
    await canaries.use(jobs[0]?.canaries ?? []);
    await Promise.all(jobs.map((job) => judge(job, runners, canaries, (judged) => verdicts.push(...judged))));
  } finally {
    runners.stop();
  }
  return verdicts;
}
