import { randomInt } from 'node:crypto';
import { entryOf, type Competition } from '../competition/competition.js';
import type { Check } from '../service-types/check.js';
import { pickFrom } from '../service-types/pick.js';
import { hasOwnAddresses } from './checks-for.js';
import { ownHostsIn } from './own-hosts.js';
import type { Lookout } from './witnesses.js';

/** The checks of one team in a round, or of a few in a large competition, or one mass service's checks of every team. */
export interface ScanJob {
  /** The same each time that the job is enqueued, so the queue holds it once. */
  id: string;
  round: number;
  seed: string;
  mass: boolean;
  canaries: string[];
  /** Absent with too few teams. */
  lookout?: Lookout;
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

// The queue spends as much on a job as a worker does on ten checks, so past this many teams they share jobs.
const mostJobs = 500;
// Unless that would leave a worker holding too many checks at once.
const sharedJobChecks = 200;

const isMass = ({ types }: Competition, type: string): boolean => entryOf(types, type)?.kind === 'mass';

/** Gives the id of the job that holds a slot of this round. The seed decides which teams share one. */
export function jobIds(
  competition: Competition,
  round: number,
  seed: string,
): (team: number, service: string) => string {
  const { teams, services } = competition.config;
  const ofMass = new Map(
    services.flatMap(({ name, type }, index) =>
      isMass(competition, type) ? [[name, `r${round}-mass${index}`]] : [],
    ),
  );
  const count = Math.max(mostJobs, Math.ceil((teams.length * services.length) / sharedJobChecks));
  const shared = Array.from(
    { length: teams.length > count ? count : 0 },
    (_, index) => `r${round}-teams${index}`,
  );
  const ofTeam = new Map<number, string>();
  return (team, service) => {
    const known = ofMass.get(service) ?? ofTeam.get(team);
    if (known) return known;
    const id = pickFrom(seed, `job:${team}`, shared) ?? `r${round}-team${team}`;
    ofTeam.set(team, id);
    return id;
  };
}

/** Adds where else the team's servers are. A built-in type that checks one team talks to no others, and needs none. */
function locator({ config, types }: Competition): (check: Check) => Check {
  const finders = new Map(
    config.services.flatMap((service) => {
      const { builtIn, kind } = entryOf(types, service.type) ?? {};
      return builtIn && kind === 'standard' ? [] : [[service.name, ownHostsIn(config, service)] as const];
    }),
  );
  return (check) => {
    const ownHosts = finders.get(check.service)?.(check);
    return ownHosts?.length ? { ...check, ownHosts } : check;
  };
}

/** Mass jobs come first, so that they never wait behind every team. The rest has no order that teams could learn. */
export function jobsFor(competition: Competition, checks: readonly Check[]): ScanJob[] {
  const [first] = checks;
  if (!first) return [];
  const { round, seed } = first;
  const { canaries } = competition.config;
  const idOf = jobIds(competition, round, seed);
  const located = locator(competition);
  const jobs = new Map<string, ScanJob>();
  for (const check of checks) {
    const id = idOf(check.team.number, check.service);
    const job = jobs.get(id) ?? {
      id,
      round,
      seed,
      mass: isMass(competition, check.type),
      canaries,
      checks: [],
    };
    jobs.set(id, job);
    job.checks.push(located(check));
  }
  const all = [...jobs.values()];
  const teamJobs = all.filter(({ mass }) => !mass).map((job) => ({ ...job, checks: shuffled(job.checks) }));
  const massJobs = all.filter(({ mass }) => mass);
  for (const job of massJobs) {
    const service = competition.config.services.find(({ name }) => name === job.checks[0]?.service);
    if (service && hasOwnAddresses(competition.config, service))
      job.checks = job.checks.map((check) => ({ ...check, ownAddress: true }));
  }
  return [...massJobs, ...shuffled(teamJobs)];
}
