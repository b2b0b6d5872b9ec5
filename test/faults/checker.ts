import { explains } from './explanations.js';
import type { FaultName } from './faults.js';
import { behaviourOf, numbers, pointsPerCheck, type Field } from './truth.js';

export interface Recorded {
  round: number;
  team: number;
  service: string;
  status: string;
  points: number;
  cause: string | null;
  error: string | null;
}

export interface Episode {
  fault: FaultName;
  what: string;
  /** The round that it struck, and the latest to have opened when it ended. */
  round: number;
  endedIn: number;
}

export interface History {
  /** The closed rounds. Times are milliseconds. */
  rounds: { number: number; openedAt: number; closedAt: number }[];
  results: Recorded[];
  episodes: Episode[];
  /** Rounds in which the targets themselves were too starved to answer in time. */
  laggingRounds: number[];
  verify: { code: number | null; stdout: string };
}

export interface Violation {
  rule:
    | 'verdict'
    | 'void'
    | 'undecidable'
    | 'one result'
    | 'round order'
    | 'verify'
    | 'recovery'
    | 'retry'
    | 'process';
  detail: string;
}

export const recoveryRounds = 2;
const maxVoidShareAfterKill = 0.01;
const maxUndecidableShare = 0.005;

const slotOf = ({ round, team, service }: Pick<Recorded, 'round' | 'team' | 'service'>) =>
  `round ${round}, team ${team}, ${service}`;

const isExplained = ({ episodes }: History, { round, cause }: Recorded) =>
  episodes.some(
    (episode) =>
      round >= episode.round &&
      round <= episode.endedIn &&
      explains[episode.fault].some((one) => one === cause),
  );

/**
 * While the machine was too busy for the targets, a timeout may be true and a worker may really have been
 * starved. Such a result counts as neither right nor wrong.
 */
export function isUndecidable({ seed }: Field, history: History, result: Recorded): boolean {
  const { round, team, service, status, cause, error } = result;
  if (!history.laggingRounds.includes(round)) return false;
  if (status === 'void') return (cause === 'stalled' || cause === 'cut_off') && !isExplained(history, result);
  return (
    status === 'down' &&
    /timed out/.test(error ?? '') &&
    behaviourOf(seed, round, team, service) === 'answers'
  );
}

function* wrongVerdicts(field: Field, history: History) {
  for (const result of history.results) {
    const { round, team, service, status, points, error } = result;
    if (status === 'void' || isUndecidable(field, history, result)) continue;
    const behaviour = behaviourOf(field.seed, round, team, service);
    const [rightStatus, rightPoints] = behaviour === 'answers' ? ['up', pointsPerCheck] : ['down', 0];
    if (status !== rightStatus || points !== rightPoints)
      yield `${slotOf(result)} is ${status} with ${points} points, but the target ${behaviour}. ${error ?? ''}`;
  }
}

function* unexplainedVoids(field: Field, history: History) {
  for (const result of history.results)
    if (result.status === 'void' && !isExplained(history, result) && !isUndecidable(field, history, result))
      yield `${slotOf(result)} is void (${result.cause}), and no fault explains it. ${result.error ?? ''}`;
}

/** Without this rule, a run on an overloaded machine would pass whatever the engine did. */
function* tooManyUndecidable(field: Field, history: History) {
  const count = history.results.filter((result) => isUndecidable(field, history, result)).length;
  if (count > history.results.length * maxUndecidableShare)
    yield `${count} of ${history.results.length} results are undecidable. Use a less busy machine.`;
}

function* miscountedSlots({ teams, services }: Field, { rounds, results }: History) {
  const counts = new Map<string, number>();
  for (const result of results) counts.set(slotOf(result), (counts.get(slotOf(result)) ?? 0) + 1);
  for (const { number: round } of rounds)
    for (const team of numbers(teams))
      for (const service of numbers(services)) {
        const slot = slotOf({ round, team, service: `s${service}` });
        if (counts.get(slot) !== 1) yield `${slot} has ${counts.get(slot) ?? 0} results.`;
        counts.delete(slot);
      }
  for (const slot of counts.keys()) yield `${slot} has a result, but is no slot.`;
}

function* disorderedRounds({ rounds }: History) {
  if (rounds.length === 0) yield 'No round closed.';
  for (const [index, { number, openedAt }] of rounds.entries()) {
    const before = rounds[index - 1] ?? { number: 0, closedAt: -Infinity };
    if (number !== before.number + 1) yield `Round ${number} follows round ${before.number}.`;
    if (openedAt < before.closedAt) yield `Round ${number} opened before round ${before.number} closed.`;
  }
}

export const voidsIn = ({ results }: History, round: number) =>
  results.filter((result) => result.round === round && result.status === 'void').length;

/** Without this rule, an engine that voided everything would pass. */
function* slowRecoveries(history: History) {
  for (const { what, endedIn } of history.episodes) {
    const after = history.rounds.filter(
      ({ number }) => number > endedIn && number <= endedIn + recoveryRounds,
    );
    if (!after.some(({ number }) => voidsIn(history, number) === 0))
      yield `Neither of the ${recoveryRounds} rounds after round ${endedIn} was judged in full (${what}).`;
  }
}

function* missedRetries({ teams, services }: Field, history: History) {
  for (const { round } of history.episodes.filter(({ fault }) => fault === 'worker-killed')) {
    const voids = voidsIn(history, round);
    if (voids >= teams * services * maxVoidShareAfterKill)
      yield `One killed worker left ${voids} of round ${round}'s ${teams * services} slots void.`;
  }
}

export function check(field: Field, history: History): Violation[] {
  const found = {
    verdict: wrongVerdicts(field, history),
    void: unexplainedVoids(field, history),
    undecidable: tooManyUndecidable(field, history),
    'one result': miscountedSlots(field, history),
    'round order': disorderedRounds(history),
    verify: history.verify.code === 0 ? [] : [history.verify.stdout],
    recovery: slowRecoveries(history),
    retry: missedRetries(field, history),
  };
  return Object.entries(found).flatMap(([rule, details]) =>
    [...details].map((detail) => ({ rule, detail }) as Violation),
  );
}
