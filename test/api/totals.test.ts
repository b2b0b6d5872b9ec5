import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Ledger, type Mark, type Setting } from './ledger.js';
import { fileOf, PlayedStore } from './played-store.js';

const played = new PlayedStore();
const { apply, empty, openRound, statement, differences } = played;

const names = ['web', 'dns'];
const someTeams = fc.subarray([1, 2, 3], { minLength: 1 });
const sla = fc.record(
  {
    threshold: fc.integer({ min: 1, max: 3 }),
    penalty: fc.constantFrom(7.25, 1, 0),
    growth: fc.constantFrom(2, 3),
    max: fc.constant(20),
  },
  { requiredKeys: ['threshold', 'penalty'] },
);
const phase = fc.record({ multiplier: fc.constantFrom(2, 1.5), sla }, { requiredKeys: [] });
const setting: fc.Arbitrary<Setting> = someTeams.chain((teams) =>
  fc.record({
    teams: fc.constant(teams),
    services: fc.uniqueArray(
      fc.record(
        {
          name: fc.constantFrom(...names),
          points: fc.constantFrom(0.1, 3.33, 10),
          enabled: fc.constantFrom(true, true, true, true, false),
          teams: fc.subarray(teams, { minLength: 1 }),
        },
        { requiredKeys: ['name', 'points', 'enabled'] },
      ),
      { minLength: 1, selector: ({ name }) => name },
    ),
    sla,
    phases: fc.tuple(phase, phase).map(([first, second]) => [
      { name: 'Opening', from: 2, until: 4, ...first },
      { name: 'Final', from: 20, until: 30, ...second },
    ]),
  }),
);
const marks = fc.array(fc.constantFrom<Mark>('up', 'down', 'down', 'partial', 'void', 'lost'), {
  minLength: 7,
  maxLength: 7,
});
const ruled = fc.record({
  back: fc.constantFrom(0, 1, 2, 5, 12, 1000),
  length: fc.nat(8),
  teams: fc.option(someTeams, { freq: 4 }),
  services: fc.option(fc.subarray(names, { minLength: 1 }), { freq: 2 }),
  as: fc.constantFrom('void', 'void', 'up', 'down'),
});
const change = fc.oneof(
  fc.record({ setting }),
  { arbitrary: fc.record({ ruled }), weight: 4 },
  fc.record({ adjust: fc.integer({ min: -5000, max: 5000 }), team: fc.integer({ min: 1, max: 3 }) }),
  fc.record({ undoRuling: fc.nat() }),
  fc.record({ undoAdjustment: fc.nat() }),
);
// A change may come between rounds, while one is open, or at the moment that it closes.
const step = fc.record({
  marks,
  change,
  when: fc.constantFrom('open', 'closing', 'closed'),
  before: fc.constantFrom(0, 0, 0, 1, 12),
});
type Change = typeof change extends fc.Arbitrary<infer Value> ? Value : never;

async function make(ledger: Ledger, change: Change, closed: number, settled: boolean) {
  const { rulings, adjustments } = played.store;
  const pick = <Item>(from: Map<number, Item>, luck: number) => [...from.keys()][luck % from.size];
  if ('setting' in change) {
    ledger.setting = change.setting;
    await apply(fileOf(change.setting));
  } else if ('ruled' in change) {
    const { back, length, ...rest } = change.ruled;
    const from = Math.max(1, closed - back);
    const ruling = { ...rest, from, to: Math.min(closed, from + length), reason: 'test' };
    // A name that no slot has is refused.
    const known = <Name>(all: Name[] | null, of: (name: Name) => object) =>
      all?.filter((name) => ledger.count({ ...ruling, teams: null, services: null, ...of(name) }) > 0) ??
      null;
    ruling.teams = known(ruling.teams, (team) => ({ teams: [team] })) as typeof ruling.teams;
    ruling.services = known(ruling.services, (service) => ({ services: [service] }));
    if (ledger.count(ruling) === 0) return;
    const preview = await rulings.preview(ruling);
    const made = await rulings.add(ruling, 'staff');
    ledger.rulings.set(made.id!, ruling);
    expect(made.slots).toBe(ledger.count(ruling));
    if (settled) expect(preview).toEqual({ ...made, id: null });
  } else if ('adjust' in change) {
    const { team, adjust } = change;
    const adjusting = adjustments.add([{ team, points: adjust / 100, reason: 'test' }], 'staff');
    if (ledger.setting.teams.includes(team))
      ledger.adjustments.set((await adjusting)[0]!.id, { team, adjust });
    else await expect(adjusting).rejects.toThrow('There is no team');
  } else if ('undoRuling' in change) {
    const id = pick(ledger.rulings, change.undoRuling);
    if (id !== undefined) ledger.rulings.delete((await rulings.undo(id, 'staff')).id);
  } else {
    const id = pick(ledger.adjustments, change.undoAdjustment);
    if (id !== undefined) ledger.adjustments.delete((await adjustments.undo(id, 'staff')).id);
  }
}

test('after any rounds, phases, retirements, rulings, undos and adjustments, totals equal a replay and statements add up', async () => {
  let longest = 0;
  await fc.assert(
    fc.asyncProperty(setting, fc.array(step, { minLength: 8, maxLength: 14 }), async (first, steps) => {
      const { rounds, scores } = played.store;
      await empty();
      await apply(fileOf(first));
      const ledger = new Ledger(first);
      for (const { marks, change, when, before } of steps) {
        const open = async () => {
          const shift = ledger.rounds.length >> 2;
          const markOf = (team: number, service: string) =>
            marks[(team * 2 + names.indexOf(service) + shift) % 7]!;
          const round = await openRound(markOf);
          ledger.play(markOf);
          return () => round && rounds.close(round);
        };
        for (let count = 0; count < before; count++) await (await open())();
        const closed = ledger.rounds.length;
        const close = await open();
        if (when === 'open') await make(ledger, change, closed, true);
        await Promise.all([close(), when === 'closing' && make(ledger, change, closed, false)]);
        if (when === 'closed') await make(ledger, change, ledger.rounds.length, true);

        const [board, history] = await scores.snapshot(
          async (sql, current) =>
            [await scores.scoreboard(sql, current), await scores.history(sql, current)] as const,
        );
        const teams = board.teams.toSorted((a, b) => a.number - b.number);
        expect(teams).toMatchObject(ledger.totals());
        if (board.round > 0)
          expect(history.teams.map(({ totals }) => totals.at(-1))).toEqual(teams.map(({ total }) => total));
        for (const { number, total } of teams) {
          const lines = await statement(number);
          expect(lines.reduce((sum, { points }) => sum + Math.round(points * 100), 0) / 100).toBe(total);
        }
      }
      expect(await differences()).toEqual([]);
      longest = Math.max(longest, ledger.rounds.length);
    }),
    { numRuns: 12, endOnFailure: true },
  );
  // Some rulings must have started at a checkpoint.
  expect(longest).toBeGreaterThan(35);
}, 600_000);
