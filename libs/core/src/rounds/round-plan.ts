import { entryOf, type CompetitionConfig, type TeamConfig } from '../competition/competition.js';
import type { Sla } from '../competition/schedule-schema.js';
import type { ServiceConfig } from '../competition/schema.js';
import { scaled, toHundredths, toPoints } from '../scoring/points.js';
import { phaseOf } from './phases.js';

/** Slots that share their rules. A round stores these, so later changes never rewrite how it is scored. */
export interface SlotGroup {
  service: string;
  /** What each slot is worth. */
  points: number;
  /** What its check scores out of, where a phase has made that differ. */
  outOf?: number;
  sla?: Sla;
  teams: number[];
}

export type RoundPlan = SlotGroup[];

/** Whether a team has a service at all, whatever the time and whether or not either is enabled. */
export function offers(team: TeamConfig, service: ServiceConfig): boolean {
  return service.teams?.includes(team.number) ?? true;
}

function worthOf(points: number, multiplier: number = 1): Pick<SlotGroup, 'points' | 'outOf'> {
  return multiplier === 1
    ? { points }
    : { points: toPoints(scaled(toHundredths(points), multiplier)), outOf: points };
}

/** The slots of a round that opens at `now`, in milliseconds since 1970. */
export function planRound(config: CompetitionConfig, now: number, round: number = 1): RoundPlan {
  const phase = phaseOf(config, now, round);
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
        ...worthOf(points, phase?.multiplier),
        sla: service.sla ?? phase?.sla ?? config.sla,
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

/** Each slot's group, by `slotKey`. */
export function worthBySlot(plan: RoundPlan): Map<string, Pick<SlotGroup, 'points' | 'outOf'>> {
  const slots = new Map<string, SlotGroup>();
  for (const group of plan) for (const team of group.teams) slots.set(slotKey(team, group.service), group);
  return slots;
}

export function slotKey(team: number, service: string): string {
  return `${team} ${service}`;
}
