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

const isMass = ({ types }: Competition, type: string = ''): boolean => entryOf(types, type)?.kind === 'mass';

/** Gives the id of the job that holds a team's check of this service. */
export function jobIdOf(competition: Competition, round: number, service: string): (team: number) => string {
  const { services } = competition.config;
  const index = services.findIndex(({ name }) => name === service);
  return isMass(competition, services[index]?.type)
    ? () => `r${round}-mass${index}`
    : (team) => `r${round}-team${team}`;
}

/** Mass jobs come first, so that they never wait behind every team. The rest has no order that teams could learn. */
export function jobsFor(competition: Competition, checks: readonly Check[]): ScanJob[] {
  const { config } = competition;
  const jobs = new Map<string, ScanJob>();
  const kinds = new Map<string, { mass: boolean; idOf(team: number): string }>();
  for (const check of checks) {
    const { round, seed, service } = check;
    const kind = kinds.get(service) ?? {
      mass: isMass(competition, check.type),
      idOf: jobIdOf(competition, round, service),
    };
    kinds.set(service, kind);
    const { mass } = kind;
    const id = kind.idOf(check.team.number);
    const job = jobs.get(id) ?? { id, round, seed, mass, canaries: config.canaries, checks: [] };
    jobs.set(id, job);
    job.checks.push(check);
  }
  const all = [...jobs.values()];
  const teamJobs = all.filter(({ mass }) => !mass).map((job) => ({ ...job, checks: shuffled(job.checks) }));
  return [...all.filter(({ mass }) => mass), ...shuffled(teamJobs)];
}
