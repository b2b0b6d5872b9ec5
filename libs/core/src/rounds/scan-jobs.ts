import { randomInt } from 'node:crypto';
import { entryOf, type Competition } from '../competition/competition.js';
import type { Check } from '../service-types/check.js';

/** One team's checks in a round, or one mass service's checks of every team. */
export interface ScanJob {
  /** The same each time that the job is enqueued, so the queue holds it once. */
  id: string;
  round: number;
  seed: string;
  mass: boolean;
  canaries: string[];
  checks: Check[];
}

export function shuffled<Item>(items: readonly Item[]): Item[] {
  const order = [...items];
  for (let last = order.length - 1; last > 0; last--) {
    const other = randomInt(last + 1);
    [order[last], order[other]] = [order[other] as Item, order[last] as Item];
  }
  return order;
}

/** Mass jobs come first, so that they never wait behind every team. The rest has no order that teams could learn. */
export function jobsFor({ config, types }: Competition, checks: readonly Check[]): ScanJob[] {
  const jobs = new Map<string, ScanJob>();
  for (const check of checks) {
    const { round, seed } = check;
    const mass = entryOf(types, check.type)?.kind === 'mass';
    const id = mass
      ? `r${round}-mass${config.services.findIndex(({ name }) => name === check.service)}`
      : `r${round}-team${check.team.number}`;
    const job = jobs.get(id) ?? { id, round, seed, mass, canaries: config.canaries, checks: [] };
    jobs.set(id, job);
    job.checks.push(check);
  }
  const all = [...jobs.values()];
  const teamJobs = all.filter(({ mass }) => !mass).map((job) => ({ ...job, checks: shuffled(job.checks) }));
  return [...all.filter(({ mass }) => mass), ...shuffled(teamJobs)];
}
