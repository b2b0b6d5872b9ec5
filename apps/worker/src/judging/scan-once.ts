import { hostname } from 'node:os';
import type { Check, Verdict, VoidCause } from '@roundcall/core';
import { slotKey, type ScanJob } from '@roundcall/core/rounds';
import type { RunnerSettings } from '../runner/messages.js';
import { Canaries } from './canaries.js';
import { judge } from './judge.js';
import { Runners } from './runners.js';
import { Witnesses } from './witnesses.js';

const attempts = 3;
// Voids that another try may mend.
const passing: (VoidCause | undefined)[] = ['stalled', 'local_error'];

/** Judges jobs as a worker would, with no queue. */
export async function scanOnce(
  jobs: readonly ScanJob[],
  settings: Omit<RunnerSettings, 'worker'>,
): Promise<Verdict[]> {
  const runners = await Runners.start({ ...settings, worker: hostname() });
  const canaries = new Canaries(() => undefined);
  const witnesses = new Witnesses(settings.sourceAddresses, () => undefined);
  const verdicts = new Map<string, Verdict>();
  const keep = (judged: Verdict[]): void =>
    judged.forEach((verdict) => verdicts.set(slotKey(verdict.team, verdict.service), verdict));
  const isOpen = ({ team, service }: Check): boolean =>
    passing.includes(verdicts.get(slotKey(team.number, service))?.cause);
  try {
    await canaries.use(jobs[0]?.canaries ?? []);
    let open = jobs;
    for (let attempt = 0; attempt < attempts && open.length > 0; attempt++) {
      await Promise.all(open.map((job) => judge(job, { runners, canaries, witnesses }, keep)));
      open = open
        .map((job) => ({ ...job, checks: job.checks.filter(isOpen) }))
        .filter(({ checks }) => checks.length > 0);
    }
  } finally {
    runners.stop();
  }
  return [...verdicts.values()];
}
