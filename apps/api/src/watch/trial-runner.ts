import { Inject, Injectable } from '@nestjs/common';
import { messageOf } from '@roundcall/input';
import type { Result } from '@roundcall/core';
import { entryOf } from '@roundcall/core/competition';
import { checkFor, jobsFor, offers, type ScanJob } from '@roundcall/core/rounds';
import { Queues } from '@roundcall/queue';
import { pause, withDeadline } from '@roundcall/runtime';
import { competitionOf, newTrialSeed, serviceOf, Store, teamOf } from '@roundcall/store';
import { Refusal, tooOften } from '../http/refusals.js';
import { isWorking } from './warnings.js';

/** Teams' self-tests have a queue of their own, so that they never take a scored job's place in a worker. */
type Lane = 'scans' | 'selfTests';

const maxAtOnce: Record<Lane, number> = { scans: 32, selfTests: 256 };
const pollMs = 100;
const lookEveryMs = 1000;
// For the queue and the worker's backlog, on top of the check's own timeout.
const travelMs = 15_000;
const workerPatienceMs = 5000;

/** Has a worker run one check outside any round. The API never runs a check itself. */
@Injectable()
export class TrialRunner {
  private readonly running: Record<Lane, number> = { scans: 0, selfTests: 0 };

  constructor(
    @Inject(Store) private readonly store: Store,
    @Inject(Queues) private readonly queues: Queues,
  ) {}

  async run(team: number, service: string, abandoned: AbortSignal, lane: Lane = 'scans'): Promise<Result> {
    if (this.running[lane] >= maxAtOnce[lane])
      throw tooOften(`${maxAtOnce[lane]} checks are being run by hand already.`, 5000);
    this.running[lane] += 1;
    try {
      const job = await this.jobOf(team, service);
      // One id for each slot keeps a team's tests from piling up while no worker runs.
      const id = lane === 'scans' ? job.id : `team${team}-${Buffer.from(service).toString('hex')}`;
      return await this.follow({ ...job, id }, this.queues[lane], abandoned);
    } finally {
      this.running[lane] -= 1;
    }
  }

  private async jobOf(number: number, name: string): Promise<ScanJob> {
    const current = await this.store.competitions.current();
    const [team, service] = [teamOf(current, number), serviceOf(current, name)];
    if (!offers(team, service)) throw new Refusal(404, `Team ${number} has no service "${name}".`);
    const competition = competitionOf(current);
    const seed = newTrialSeed();
    // A runner that sees a later round takes the open one for closed, and drops its backlog.
    const round = await this.store.record.lastOpened();
    const changes = await this.store.teams.changes(number);
    const check = checkFor({ config: competition.config, round, seed, changes }, team, service);
    if (!entryOf(competition.types, check.type)?.builtIn) await this.store.results.attachPluginData([check]);
    return { ...(jobsFor(competition, [check])[0] as ScanJob), id: seed };
  }

  private async follow(job: ScanJob, queue: Queues[Lane], abandoned: AbortSignal): Promise<Result> {
    const start = performance.now();
    const deadline = start + (job.checks[0]?.timeoutMs ?? 0) + travelMs;
    let lastLook = -Infinity;
    let lastWorker = performance.now();
    let lost = true;
    while (performance.now() < deadline && !abandoned.aborted) {
      const result = await this.store.trials.take(job.seed);
      if (result) return result;
      if (performance.now() - lastLook >= lookEveryMs) {
        lastLook = performance.now();
        if ((await this.store.workers.list()).some(isWorking)) lastWorker = lastLook;
        if (lastLook - lastWorker > workerPatienceMs) break;
        // The turn of a round may drop the job. One that is missing twice running has no result on its way.
        const missing = !(await this.ask(queue.pending())).has(job.id);
        if (missing && lost) await this.ask(queue.send([job], ({ id }) => id));
        lost = missing && !lost;
      }
      // A check that hangs is asked after less and less often.
      await pause(Math.min(lookEveryMs, Math.max(pollMs, (performance.now() - start) / 4)), abandoned);
    }
    throw new Refusal(504, 'No worker ran the check in time. Make sure that a worker is running.');
  }

  private ask<Value>(work: Promise<Value>): Promise<Value> {
    return withDeadline(work, 3000, 'The queue').catch((error: unknown) => {
      throw new Refusal(503, `The check could not be queued: ${messageOf(error)}`);
    });
  }
}
