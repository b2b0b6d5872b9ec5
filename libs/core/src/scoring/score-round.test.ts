import fc from 'fast-check';
import { expect, test } from 'vitest';
import type { Status } from '../service-types/service.js';
import { slotKey } from '../rounds/round-plan.js';
import { scoreRound, uptimeOf, type Standing } from './score-round.js';
import { rankTeams } from './scoreboard.js';

const statuses: Record<string, Status> = { u: 'up', p: 'partial', d: 'down', v: 'void' };
const reported = { u: 1000, p: 333, d: 0, v: 0 };

/** Plays one service worth 10 points. Each team's history is a letter a round. */
function play(histories: string[], sla?: { threshold: number; penalty: number }) {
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
      round + 1,
      [{ service: 'web', points: 10, sla, teams: [...histories.keys()] }],
      outcomes,
      standings,
    )) {
      standings.set(slotKey(slot.standing.team, 'web'), slot.standing);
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

test('a void earns the last judged points, or all of them at first', () => {
  expect(play(beside('vpvvdvuv')).earned[0]).toEqual([1000, 333, 333, 333, 0, 0, 1000, 1000]);
});

test('a service that is void for every team earns nothing, and the next void still remembers', () => {
  expect(play(['pvv', 'uvu']).earned).toEqual([
    [333, 0, 333],
    [1000, 0, 1000],
  ]);
});

test('a slot with no outcome is void', () => {
  const [slot] = scoreRound(1, [{ service: 'web', points: 10, teams: [1] }], new Map(), new Map());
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
      const ranked = rankTeams(
        config,
        3,
        standings,
        new Map(entries.map(([, adjustment], team) => [team, adjustment])),
      );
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
