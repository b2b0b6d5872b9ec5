import type { Status } from '../service-types/service.js';
import type { Extras } from './extras.js';
import { toPoints } from './points.js';

export const lineKinds = ['service', 'sla', 'adjustment', 'inject', 'finding', 'refund'] as const;

export interface StatementLine {
  kind: (typeof lineKinds)[number];
  points: number;
  text: string;
  service?: string;
  status?: Status;
  category?: string;
  from?: number;
  to?: number;
}

/** One of a team's slots as it was scored. Amounts are in hundredths. */
export interface StatedSlot {
  round: number;
  service: string;
  status: Status;
  worth: number;
  points: number;
  penalty: number | null;
  /** The check's error. */
  error: string | null;
  /** The reason of the ruling that set its status. */
  reason: string | null;
  /** A void that earns nothing for anyone. */
  blank: boolean;
  /** A void with no judged slot before it. */
  unsettled: boolean;
}

type Run = [StatedSlot, ...StatedSlot[]];

const reasonsShown = 3;

export const describeRounds = (from: number, to: number): string =>
  from === to ? `round ${from}` : `rounds ${from} to ${to}`;

const sentence = (text: string): string =>
  /[.!?]["')]?$/.test(text.trim()) ? text.trim() : `${text.trim()}.`;

/** Splits a list wherever a slot does not go with the one before it. */
function runsOf(slots: readonly StatedSlot[], together: (a: StatedSlot, b: StatedSlot) => boolean): Run[] {
  const runs: Run[] = [];
  slots.forEach((slot, index) => {
    const before = slots[index - 1];
    if (before && before.round + 1 === slot.round && together(before, slot)) runs.at(-1)?.push(slot);
    else runs.push([slot]);
  });
  return runs;
}

const spanOf = (run: Run): { from: number; to: number } => ({
  from: run[0].round,
  to: run[0].round + run.length - 1,
});

function listRounds(slots: readonly StatedSlot[]): string {
  const spans = runsOf(slots, () => true).map(spanOf);
  const listed = spans.map(({ from, to }) => (from === to ? from : `${from} to ${to}`));
  return `${slots.length === 1 ? 'round' : 'rounds'} ${listed.join(', ')}`;
}

/** The rulings on a run, and the errors that nobody ruled on. */
function reasonsFor(run: Run): string[] {
  const ruled = runsOf(run, (a, b) => a.reason === b.reason).flatMap((part) => {
    const { reason, status } = part[0];
    const which = part.length === run.length ? 'this' : listRounds(part);
    return reason === null ? [] : `Staff ruled ${which} ${status}: ${sentence(reason)}`;
  });
  const errors = [
    ...new Set(run.flatMap(({ reason, error }) => (reason === null && error ? sentence(error) : []))),
  ];
  const { status } = run[0];
  const shown = status === 'up' ? [] : errors.slice(0, status === 'void' ? reasonsShown : 1);
  const more = ruled.length > reasonsShown ? ['Staff made further rulings on these rounds.'] : [];
  return [...shown, ...ruled.slice(0, reasonsShown), ...more];
}

function voidRuleOf(run: Run, everJudged: boolean): string[] {
  const blank = run.filter((slot) => slot.blank);
  const nothing =
    blank.length > 0 ? [`It was void for every team in ${listRounds(blank)}, which earns nothing.`] : [];
  if (blank.length === run.length) return nothing;
  if (!run.some(({ unsettled }) => unsettled))
    return ['A void earns as the last judged round did.', ...nothing];
  const when = everJudged
    ? 'It earns as the first judged round did.'
    : 'It earns nothing until a round is judged.';
  return [when, ...nothing];
}

function serviceLine(run: Run, everJudged: boolean): StatementLine {
  const { service, status, worth } = run[0];
  const { from, to } = spanOf(run);
  const each = `worth ${toPoints(worth)}${run.length > 1 ? ' each' : ''}`;
  const text = [
    `${service} was ${status} in ${describeRounds(from, to)}, ${each}.`,
    ...reasonsFor(run),
    ...(status === 'void' ? voidRuleOf(run, everJudged) : []),
  ].join(' ');
  const points = toPoints(run.reduce((sum, slot) => sum + slot.points, 0));
  return { kind: 'service', points, text, service, status, from, to };
}

function penaltyLines(slots: readonly StatedSlot[]): StatementLine[] {
  const lines: StatementLine[] = [];
  let streak: StatedSlot[] = [];
  for (const slot of slots) {
    if (slot.status === 'down') streak.push(slot);
    else if (slot.status !== 'void') streak = [];
    if (slot.penalty === null) continue;
    const { service, round: to } = slot;
    const text = `SLA penalty in round ${to}: ${service} was down in ${listRounds(streak)}.`;
    if (slot.penalty > 0)
      lines.push({
        kind: 'sla',
        points: toPoints(-slot.penalty),
        text,
        service,
        from: streak[0]?.round ?? to,
        to,
      });
    streak = [];
  }
  return lines;
}

/** A team's statement, from each service's slots in the order of their rounds, and from its own extras. */
export function statementOf(
  services: readonly StatedSlot[][],
  { adjustments, awards }: Extras,
): StatementLine[] {
  const serviceLines = services.flatMap((slots) => {
    const everJudged = slots.some(({ status }) => status !== 'void');
    const runs = runsOf(slots, (a, b) => a.status === b.status && a.worth === b.worth);
    // A penalty follows the run in which it fell.
    const startOf = ({ kind, from = 0, to = 0 }: StatementLine): number => (kind === 'sla' ? to : from);
    return [...runs.map((run) => serviceLine(run, everJudged)), ...penaltyLines(slots)].sort(
      (a, b) => startOf(a) - startOf(b),
    );
  });
  return [
    ...serviceLines,
    ...adjustments.map(({ points, text }): StatementLine => ({
      kind: 'adjustment',
      points: toPoints(points),
      text,
    })),
    ...awards.map(({ kind, points, text, category }) => ({ kind, points: toPoints(points), text, category })),
  ];
}
