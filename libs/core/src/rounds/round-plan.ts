import { entryOf, type CompetitionConfig, type TeamConfig } from '../competition/competition.js';
import type { ServiceConfig, Sla } from '../competition/schema.js';

/** Slots that share their rules. A round stores these, so later changes never rewrite how it is scored. */
export interface SlotGroup {
  service: string;
  points: number;
  sla?: Sla;
  teams: number[];
}

export type RoundPlan = SlotGroup[];

/** Whether a team has a service at all, whatever the time and whether or not either is enabled. */
export function offers(team: TeamConfig, service: ServiceConfig): boolean {
  return service.teams?.includes(team.number) ?? true;
}

/** The slots of a round that opens at `now`, in milliseconds since 1970. */
export function planRound(config: CompetitionConfig, now: number): RoundPlan {
  return config.services.flatMap((service) => {
    const due =
      (!service.from || Date.parse(service.from) <= now) &&
      (!service.until || now < Date.parse(service.until));
    if (!service.enabled || !due) return [];
    const groups = new Map<number, SlotGroup>();
    for (const team of config.teams) {
      const override = entryOf(team.overrides, service.name);
      if (!team.enabled || !offers(team, service) || override?.enabled === false) continue;
      const points = override?.points ?? service.points;
      const group = groups.get(points) ?? {
        service: service.name,
        points,
        sla: service.sla ?? config.sla,
        teams: [],
      };
      groups.set(points, group);
      group.teams.push(team.number);
    }
    return [...groups.values()];
  });
}

export function countSlots(plan: RoundPlan): number {
  return plan.reduce((count, { teams }) => count + teams.length, 0);
}

export function slotKey(team: number, service: string): string {
  return `${team} ${service}`;
}
