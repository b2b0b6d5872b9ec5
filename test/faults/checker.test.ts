import { expect, test } from 'vitest';
import { check, type History } from './checker.js';
import type { FaultName } from './faults.js';
import { behaviourOf, numbers, pointsPerCheck } from './truth.js';

const field = { seed: 'checker', teams: 50, services: 2 };

function trueHistory(): History {
  const results = numbers(5).flatMap((round) =>
    numbers(field.teams).flatMap((team) =>
      ['s1', 's2'].map((service) => {
        const up = behaviourOf(field.seed, round, team, service) === 'answers';
        const outcome = { status: up ? 'up' : 'down', points: up ? pointsPerCheck : 0 };
        return { round, team, service, ...outcome, cause: null, error: null };
      }),
    ),
  );
  return {
    rounds: numbers(5).map((number) => ({ number, openedAt: number * 10, closedAt: number * 10 + 5 })),
    results,
    episodes: [{ fault: 'worker-killed', what: 'a kill', round: 2, endedIn: 2 }],
    laggingRounds: [5],
    verify: { code: 0, stdout: '' },
  };
}

const first = ({ results }: History, status: string, round = 1) =>
  results.find((result) => result.status === status && result.round === round)!;
const voidOne = (history: History, round: number, cause = 'unjudged') =>
  Object.assign(first(history, 'up', round), { status: 'void', cause });

function voidAfter(history: History, fault: FaultName, cause: string) {
  history.episodes[0]!.fault = fault;
  voidOne(history, 2, cause);
}

const blame = (history: History, round: number, error: string) =>
  Object.assign(first(history, 'up', round), { status: 'down', points: 0, error });

function dropRound(history: History, round: number) {
  history.rounds = history.rounds.filter(({ number }) => number !== round);
  history.results = history.results.filter((result) => result.round !== round);
}

test.each<[string, (history: History) => unknown, string[]]>([
  ['the truth', () => undefined, []],
  ['a void that its fault explains', (history) => voidAfter(history, 'worker-cut-off', 'cut_off'), []],
  ['a void of another cause', (history) => voidAfter(history, 'worker-cut-off', 'contract'), ['void']],
  [
    'a void that costly replies bought',
    (history) => voidAfter(history, 'costly-replies', 'stalled'),
    ['void'],
  ],
  ['a void before any fault', (history) => voidOne(history, 1), ['void']],
  ['a void in the round after a fault', (history) => voidOne(history, 3), ['void']],
  ['a stall while the targets lagged', (history) => voidOne(history, 5, 'stalled'), []],
  ['a crash while they lagged', (history) => voidOne(history, 5, 'crash'), ['void']],
  [
    'too many timeouts while they lagged',
    (history) => numbers(3).forEach(() => blame(history, 5, 'It timed out.')),
    ['undecidable'],
  ],
  [
    'a false outage',
    (history) => Object.assign(first(history, 'up'), { status: 'down', points: 0 }),
    ['verdict'],
  ],
  [
    'a false pass',
    (history) => Object.assign(first(history, 'down'), { status: 'up', points: 5 }),
    ['verdict'],
  ],
  ['a false timeout', (history) => blame(history, 4, 'The check timed out.'), ['verdict']],
  ['a timeout while the targets lagged', (history) => blame(history, 5, 'The check timed out.'), []],
  ['another false outage while they lagged', (history) => blame(history, 5, 'It refused.'), ['verdict']],
  ['wrong points', (history) => (first(history, 'up').points = 4), ['verdict']],
  ['a missing result', ({ results }) => results.pop(), ['one result']],
  ['a second result', ({ results }) => results.push(results[0]!), ['one result']],
  [
    'a result of no slot',
    ({ results }) => results.push({ ...results[0]!, team: 93, status: 'down', points: 0 }),
    ['one result'],
  ],
  ['a gap', (history) => dropRound(history, 4), ['round order']],
  ['overlapping rounds', ({ rounds }) => (rounds[0]!.closedAt = 21), ['round order']],
  ['totals that differ', ({ verify }) => (verify.code = 1), ['verify']],
  [
    'voids in both rounds after a fault',
    (history) => [3, 4].map((round) => voidOne(history, round)),
    ['void', 'void', 'recovery'],
  ],
  ['1% void after a kill', (history) => voidOne(history, 2), ['retry']],
])('the checker judges %s', (_, spoil, rules) => {
  const history = trueHistory();
  spoil(history);
  expect(check(field, history).map(({ rule }) => rule)).toEqual(rules);
});
