import fc from 'fast-check';
import { expect, test } from 'vitest';
import type { Status } from '../service-types/service.js';
import { slotKey } from '../rounds/round-plan.js';
import type { Sla } from '../competition/schedule-schema.js';
import { rulesVersion, scoreRound } from './score-round.js';
import { uptimeOf, type Standing } from './standing.js';
import { rankTeams } from './scoreboard.js';

const statuses: Record<string, Status> = { u: 'up', p: 'partial', d: 'down', v: 'void' };
const reported = { u: 1000, p: 333, d: 0, v: 0 };

/** Plays one service worth 10 points. Each team's history is a letter a round. */
function play(histories: string[], sla?: Sla, rules = rulesVersion) {
  const standings = new Map<string, Standing>();
  const earned = histories.map((): number[] => []);
  for (let round = 0; round < histories[0].length; round++) {
    const outcomes = new Map(
      histories.map((letters, team) => [
        slotKey(team, 'web'),
        { status: statuses[letters[round]], points: reported[letters[round]] },
      ]),
    );
    for (const slot of scoreRound(
      { number: round + 1, rules, plan: [{ service: 'web', points: 10, sla, teams: [...histories.keys()] }] },
      outcomes,
      standings,
    )) {
      earned[slot.standing.team].push(slot.earned);
    }
  }
  return { earned, standings, first: standings.get(slotKey(0, 'web'))! };
}

const history = (letters: string) =>
  fc.string({ unit: fc.constantFrom(...letters), minLength: 1, maxLength: 40 });
const sla = fc.record({
  threshold: fc.integer({ min: 1, max: 5 }),
  penalty: fc.integer({ min: 0, max: 5000 }).map((cents) => cents / 100),
});
const beside = (letters: string) => [letters, 'u'.repeat(letters.length)];

test("a void earns the last judged slot's share, and the first judged slot settles those before it", () => {
  const { earned, first } = play(beside('vpvvdvuv'));
  expect(earned[0]).toEqual([0, 333, 333, 333, 0, 0, 1000, 1000]);
  expect(first.points).toBe(4 * 333 + 2000);
});

test('under the first rules, a void earned everything until a slot was judged', () => {
  expect(play(beside('vpvvdvuv'), undefined, 1).earned[0]).toEqual([1000, 333, 333, 333, 0, 0, 1000, 1000]);
});

test('a service that is never up earns nothing', () => {
  fc.assert(fc.property(history('dv'), (letters) => void expect(play(beside(letters)).first.points).toBe(0)));
});

test('each further penalty of an outage grows up to the most, and the next outage starts afresh', () => {
  const costOf = (letters: string) =>
    play(beside(letters), { threshold: 2, penalty: 50, growth: 2, max: 150 }).first.penalties / 100;
  expect(['dd', 'ddvdd', 'dddddddd', 'ddddudd'].map(costOf)).toEqual([50, 150, 450, 200]);
  expect(
    play(beside('d'.repeat(400)), { threshold: 1, penalty: 1, growth: 100 }).first.penalties,
  ).toBeLessThan(2 ** 53);
});

test('a service that is void for every team earns nothing, and the next void still remembers', () => {
  expect(play(['pvv', 'uvu']).earned).toEqual([
    [333, 0, 333],
    [1000, 0, 1000],
  ]);
});

test('a slot with no outcome is void', () => {
  const [slot] = scoreRound(
    { number: 1, rules: rulesVersion, plan: [{ service: 'web', points: 10, teams: [1] }] },
    new Map(),
    new Map(),
  );
  expect(slot).toMatchObject({ earned: 0, standing: { status: 'void', judged: 0 } });
  expect(uptimeOf(slot.standing)).toBe(1);
});

test('each run of downs costs one penalty for every full threshold, whatever voids lie in it', () => {
  fc.assert(
    fc.property(history('updddv'), sla, (letters, rule) => {
      const runs = letters.replaceAll('v', '').split(/[up]/);
      const penalties = runs.reduce((count, run) => count + Math.floor(run.length / rule.threshold), 0);
      expect(play(beside(letters), rule).first.penalties).toBe(penalties * Math.round(rule.penalty * 100));
    }),
  );
});

test('uptime is the share of judged slots that were not down', () => {
  fc.assert(
    fc.property(history('updv'), (letters) => {
      const judged = letters.replaceAll('v', '');
      fc.pre(judged.length > 0);
      expect(uptimeOf(play(beside(letters)).first)).toBe(judged.replaceAll('d', '').length / judged.length);
    }),
  );
});

test('a team that is always up loses nothing to voids while a rival is judged', () => {
  fc.assert(
    fc.property(history('uv'), sla, (letters, rule) => {
      fc.pre(letters.includes('u'));
      expect(play(beside(letters), rule).first).toMatchObject({
        points: 1000 * letters.length,
        penalties: 0,
      });
    }),
  );
});

test('a rank is one more than the number of higher totals, and totals are exact', () => {
  const teams = fc.array(
    fc.tuple(
      fc.string({ unit: fc.constantFrom(...'upd'), minLength: 3, maxLength: 3 }),
      fc.constantFrom(0, -10, 667),
    ),
    { minLength: 1 },
  );
  fc.assert(
    fc.property(teams, (entries) => {
      const { standings, earned } = play(entries.map(([letters]) => letters));
      // The service is retired, and its points still count.
      const config: any = { teams: entries.map((_, number) => ({ number, name: '' })), services: [] };
      const ranked = rankTeams(config, 3, standings, {
        categories: [],
        awards: [],
        adjustments: entries.map(([, points], team) => ({ team, points, round: 0, text: '' })),
      });
      for (const { number, rank, total } of ranked) {
        expect(rank).toBe(1 + ranked.filter((other) => other.total > total).length);
        expect(String(total)).toBe(
          String(
            Number((earned[number].reduce((sum, cents) => sum + cents, entries[number][1]) / 100).toFixed(2)),
          ),
        );
      }
    }),
  );
});
