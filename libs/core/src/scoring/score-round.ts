import type { Sla } from '../competition/schedule-schema.js';
import { slotKey, type RoundPlan } from '../rounds/round-plan.js';
import { noOutcome, type Outcome, type Outcomes } from './outcomes.js';
import { scaled, toHundredths } from './points.js';
import { newStanding, type Standing } from './standing.js';
import { judgedOf, slotsOf, tally, type Tally } from './tallies.js';

/**
 * The rules that new rounds are scored by. A round keeps its version for ever, so a change of rule needs a new one.
 * Under version 1 a void earned the last judged amount or else everything, and nothing if no team with the service was judged.
 */
export const rulesVersion = 2;

export interface PlannedRound {
  number: number;
  rules: number;
  plan: RoundPlan;
}

/** Amounts are in hundredths. */
export interface ScoredSlot {
  standing: Standing;
  earned: number;
  /** Set if a streak reached its threshold here. */
  penalty?: number;
  ruling?: number;
  /** The worth of a void that the first judged slot will settle. */
  unsettled?: number;
  /** A void that earns nothing for anyone. */
  blank: boolean;
}

const maxPenalty = 1_000_000;

/** What the next penalty costs, after `strikes` of them in the same outage. */
export function penaltyOf({ penalty, growth = 1, max = maxPenalty }: Sla, strikes: number): number {
  return penalty && Math.min(scaled(toHundredths(penalty), growth ** strikes), toHundredths(max));
}

/** The services of a round that earn nothing for anyone. */
export function blankServices({ rules, plan }: PlannedRound, tallies: readonly Tally[]): Set<string> {
  let blank = tallies.filter(({ checked, ruled }) => judgedOf(checked) + judgedOf(ruled) === 0);
  if (rules > 1 && blank.length > 0 && blank.length < tallies.length) {
    const everyTeam = new Set(plan.flatMap(({ teams }) => teams)).size;
    blank = blank.filter(({ checked, ruled }) => slotsOf(checked) + slotsOf(ruled) === everyTeam);
  }
  return new Set(blank.map(({ service }) => service));
}

function scoreVoid(slot: ScoredSlot, worth: number, rules: number): void {
  const { standing } = slot;
  if (rules === 1) slot.earned = standing.lastEarned ?? worth;
  else if (standing.lastShare !== null) slot.earned = scaled(worth, standing.lastShare);
  else {
    const counts = new Map(standing.unsettled);
    standing.unsettled = [...counts.set(worth, (counts.get(worth) ?? 0) + 1)];
    slot.unsettled = worth;
  }
}

function scoreJudged(
  slot: ScoredSlot,
  { status, points }: Outcome,
  worth: number,
  sla: Sla | undefined,
): void {
  const { standing } = slot;
  const down = status === 'down';
  slot.earned = standing.lastEarned = down ? 0 : points;
  const share = (standing.lastShare = worth > 0 ? slot.earned / worth : Number(status === 'up'));
  if (standing.firstShare === null) {
    for (const [each, count] of standing.unsettled ?? []) standing.points += scaled(each, share) * count;
    standing.firstShare = share;
    standing.unsettled = null;
  }
  standing.judged += 1;
  standing.passed += down ? 0 : 1;
  standing.streak = down ? standing.streak + 1 : 0;
  if (!down) standing.strikes = 0;
  if (sla && standing.streak >= sla.threshold) {
    slot.penalty = penaltyOf(sla, standing.strikes);
    standing.strikes += 1;
    standing.streak = 0;
  }
}

/** Scores one round, and brings the standings up to date. To score a part of a plan, give the whole plan's `blank`. */
export function scoreRound(
  round: PlannedRound,
  outcomes: Outcomes,
  standings: Map<string, Standing>,
  blank: ReadonlySet<string> = blankServices(round, tally(round.plan, outcomes)),
): ScoredSlot[] {
  const scored: ScoredSlot[] = [];
  for (const { service, points, sla, teams } of round.plan) {
    const worth = toHundredths(points);
    const counts = !blank.has(service);
    for (const team of teams) {
      const key = slotKey(team, service);
      const outcome = outcomes.get(key) ?? noOutcome;
      const { status, ruling } = outcome;
      let standing = standings.get(key);
      if (!standing) standings.set(key, (standing = newStanding(team, service)));
      const slot: ScoredSlot = { standing, earned: 0, ruling, blank: !counts };
      if (status !== 'void') scoreJudged(slot, outcome, worth, sla);
      else if (counts) scoreVoid(slot, worth, round.rules);

      const voidAlone = status === 'void' && counts && ruling === undefined;
      const goesOn = standing.round === round.number - 1;
      standing.voidSince = voidAlone ? ((goesOn ? standing.voidSince : null) ?? round.number) : null;
      standing.points += slot.earned;
      standing.penalties += slot.penalty ?? 0;
      standing.possible += counts ? worth : 0;
      standing.round = round.number;
      standing.status = status;
      scored.push(slot);
    }
  }
  return scored;
}
