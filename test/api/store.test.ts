import fc from 'fast-check';
import { afterAll, beforeAll, beforeEach, describe, expect, test } from 'vitest';
import { registerBuiltInTypes } from '@roundcall/checks';
import { voidVerdict, type Verdict } from '@roundcall/core';
import { validateCompetition } from '@roundcall/core/competition';
import { Store } from '@roundcall/store';
import { startEmbeddedPostgres, type LabPostgres } from '../lab/embedded-postgres.js';
import { Ledger, type Mark, type Setting } from './ledger.js';

let postgres: LabPostgres, store: Store;

async function apply(file: object) {
  const { competition, errors } = await validateCompetition(JSON.stringify(file), { edits: undefined });
  expect(errors).toEqual([]);
  return store.competitions.apply(competition!, 'file');
}

function empty() {
  return store.sql.query(`
    UPDATE competition SET version = NULL, file_version = NULL, round = 0, next_round_at = NULL;
    DELETE FROM voids; DELETE FROM adjustments; DELETE FROM results; DELETE FROM standings; DELETE FROM rounds;
    DELETE FROM teams; DELETE FROM users; DELETE FROM audit`);
}

beforeAll(async () => {
  registerBuiltInTypes();
  postgres = await startEmbeddedPostgres();
  const databaseUrl = await postgres.newDatabase();
  store = await Store.open({ databaseUrl, secret: 'the-secret-of-the-tests-0123456789' });
});
beforeEach(empty);
afterAll(async () => {
  await store?.close();
  await postgres?.remove();
});

const fileOf = ({ teams, services, threshold }: Setting) => ({
  name: 'Property',
  sla: { threshold, penalty: Ledger.penalty / 100 },
  teams: teams.map((number) => ({ number })),
  services: services.map(({ name, worth, enabled }) => ({
    name,
    enabled,
    points: worth / 100,
    type: 'http',
    host: '127.0.0.1',
  })),
});
const plain: Setting = {
  teams: [1, 2],
  services: [{ name: 'web', worth: 100, enabled: true }],
  threshold: 2,
};

/** Opens a round now and stores the marks. It is left open. */
async function openRound(markOf: (team: number, service: string) => Mark) {
  await store.sql.query('UPDATE competition SET next_round_at = NULL');
  const round = await store.rounds.open();
  const verdicts = (round?.plan ?? []).flatMap(({ service, points, teams }) =>
    teams.flatMap((team): Verdict[] => {
      const status = markOf(team, service);
      const unjudged = voidVerdict({ round: round!.number, team, service }, 'stalled', 'It stalled.');
      if (status === 'lost' || status === 'void') return status === 'void' ? [unjudged] : [];
      const earned = { up: points, partial: Ledger.partial / 100, down: 0 }[status];
      return [{ ...unjudged, cause: undefined, status, points: earned }];
    }),
  );
  if (round) await store.results.record(round.number, round.seed, verdicts);
  return round;
}

describe('running totals', () => {
  const names = ['web', 'dns'];
  const team = fc.integer({ min: 1, max: 3 });
  const setting = fc.record({
    teams: fc.subarray([1, 2, 3], { minLength: 1 }),
    services: fc.uniqueArray(
      fc.record({
        name: fc.constantFrom(...names),
        worth: fc.constantFrom(10, 333, 1000),
        enabled: fc.constantFrom(true, true, true, false),
      }),
      { minLength: 1, selector: ({ name }) => name },
    ),
    threshold: fc.integer({ min: 1, max: 3 }),
  });
  const marks = fc.array(fc.constantFrom<Mark>('up', 'down', 'down', 'down', 'partial', 'void', 'lost'), {
    minLength: 6,
    maxLength: 6,
  });
  const ruling = fc.oneof(
    fc.record({ setting }),
    fc.record({
      void: fc.nat(),
      team: fc.option(team, { freq: 2 }),
      service: fc.constantFrom(null, ...names),
    }),
    fc.record({ void: fc.nat(), team, service: fc.constantFrom(...names) }),
    fc.record({ adjust: fc.integer({ min: -5000, max: 5000 }), team }),
    fc.record({ undoVoid: fc.nat() }),
    fc.record({ undoAdjustment: fc.nat() }),
  );
  // A ruling may come between rounds, while one is open, or at the moment that it closes.
  const step = fc.record({ marks, ruling, when: fc.constantFrom('open', 'closing', 'closed') });
  type Ruling = typeof ruling extends fc.Arbitrary<infer Value> ? Value : never;

  async function rule(ledger: Ledger, ruling: Ruling, closed: number) {
    const { rulings } = store;
    const pick = <Item>(from: Map<number, Item>, luck: number) => [...from.keys()][luck % from.size];
    if ('setting' in ruling) {
      ledger.setting = ruling.setting;
      await apply(fileOf(ruling.setting));
    } else if ('void' in ruling) {
      if (closed === 0) return;
      const slots = { round: 1 + (ruling.void % closed), team: ruling.team, service: ruling.service };
      if (ledger.has(slots)) ledger.voids.set((await rulings.void(slots, 'test', 'staff')).id, slots);
      else await expect(rulings.void(slots, 'test', 'staff')).rejects.toThrow('There is no slot');
    } else if ('adjust' in ruling) {
      const { team, adjust } = ruling;
      const adjusting = rulings.adjust({ team, points: adjust / 100, reason: 'test' }, 'staff');
      if (ledger.setting.teams.includes(team)) ledger.adjustments.set((await adjusting).id, { team, adjust });
      else await expect(adjusting).rejects.toThrow('There is no team');
    } else if ('undoVoid' in ruling) {
      const id = pick(ledger.voids, ruling.undoVoid);
      if (id !== undefined) ledger.voids.delete((await rulings.undoVoid(id, 'staff')).id);
    } else {
      const id = pick(ledger.adjustments, ruling.undoAdjustment);
      if (id !== undefined) ledger.adjustments.delete((await rulings.undoAdjustment(id, 'staff')).id);
    }
  }

  test('equal a recomputation after any mix of results, voids, adjustments and config changes', async () => {
    await fc.assert(
      fc.asyncProperty(setting, fc.array(step, { minLength: 6, maxLength: 14 }), async (first, steps) => {
        await empty();
        await apply(fileOf(first));
        const ledger = new Ledger(first);
        for (const { marks, ruling, when } of steps) {
          const markOf = (team: number, service: string) => marks[(team - 1) * 2 + names.indexOf(service)]!;
          const closed = ledger.rounds.length;
          const round = await openRound(markOf);
          ledger.play(markOf);
          if (when === 'open') await rule(ledger, ruling, closed);
          await Promise.all([
            round && store.rounds.close(round),
            when === 'closing' && rule(ledger, ruling, closed),
          ]);
          if (when === 'closed') await rule(ledger, ruling, ledger.rounds.length);

          const { scores } = store;
          const [board, history] = await scores.snapshot(
            async (sql, current) =>
              [await scores.scoreboard(sql, current), await scores.history(sql, current)] as const,
          );
          const teams = board.teams.toSorted((a, b) => a.number - b.number);
          expect(teams).toMatchObject(ledger.totals());
          if (board.round > 0)
            expect(history.teams.map(({ totals }) => totals.at(-1))).toEqual(teams.map(({ total }) => total));
        }
        expect((await store.scores.verify()).differences).toEqual([]);
      }),
      { numRuns: 20 },
    );
  }, 240_000);

  test('cannot be voided in a round that is still open', async () => {
    await apply(fileOf(plain));
    await openRound(() => 'up');
    await expect(
      store.rulings.void({ round: 1, team: null, service: null }, 'early', 'staff'),
    ).rejects.toThrow('Round 1 is still open.');
  });
});

describe("a file's users", () => {
  const withUsers = (...users: object[]) => apply({ ...fileOf(plain), users });
  const falcons = { username: 'Falcons', password: 'first', role: 'blue', team: 1 };
  const signsIn = async (password: string) => Boolean(await store.sessions.verify('falcons', password));

  test('keep a changed password until the value in the file changes', async () => {
    await withUsers(falcons);
    expect([await signsIn('wrong'), await signsIn('first'), await signsIn('first')]).toEqual([
      false,
      true,
      true,
    ]);
    const [{ id, hash }] = await store.sql.query('SELECT id, hash FROM users');
    expect(hash).toMatch(/^scrypt\$15\$/);

    await store.users.setPassword(id, 'changed', 'staff');
    await store.sessions.start((await store.sessions.verify('falcons', 'changed'))!, 'digest');
    await withUsers({ ...falcons, team: 2 });
    expect([await signsIn('first'), await signsIn('changed')]).toEqual([false, true]);
    expect(await store.sessions.find('digest')).toEqual({ username: 'Falcons', role: 'blue', team: 2 });

    await withUsers({ ...falcons, password: 'second' });
    expect([await signsIn('changed'), await signsIn('second')]).toEqual([false, true]);
    expect(await store.sessions.find('digest')).toBeUndefined();
  });

  test('leave with the file, and other users stay', async () => {
    await withUsers(falcons);
    await store.users.add('judge', { role: 'staff', team: null }, undefined, 'staff');
    await withUsers();
    expect(await store.users.list()).toMatchObject([{ username: 'judge' }]);
  });

  test('do not hand their role to whoever had the name before', async () => {
    await withUsers();
    const { password } = await store.users.add('falcons', { role: 'red', team: null }, undefined, 'staff');
    await withUsers({ username: 'falcons', password: 'first', role: 'staff' });
    expect([await signsIn(password!), await signsIn('first')]).toEqual([false, true]);
  });

  test('are stored without hashing, however many there are', async () => {
    await withUsers(...Array.from({ length: 1000 }, (_, at) => ({ ...falcons, username: `user${at}` })));
    const [row] = await store.sql.query(
      'SELECT count(*)::int AS users, count(hash)::int AS hashed FROM users',
    );
    expect(row).toEqual({ users: 1000, hashed: 0 });
  });
});

test('a change is not kept if its audit entry cannot be', async () => {
  await apply(fileOf(plain));
  await store.rounds.close((await openRound(() => 'up'))!);
  const state = async () => ({
    ...(await store.competitions.current()),
    now: 0,
    users: await store.users.list(),
    tokens: await store.tokens.list(),
    changes: await store.teams.changes(),
  });
  const before = await state();
  await store.sql.query('ALTER TABLE audit ADD CONSTRAINT closed CHECK (false) NOT VALID');
  for (const change of [
    () => apply({ ...fileOf(plain), users: [{ username: 'red', password: 'x', role: 'red' }] }),
    () => store.controls.move('pause', 'staff'),
    () => store.publicBoard.change({ frozen: true }, 'staff'),
    () => store.rulings.adjust({ team: 1, points: 1, reason: 'test' }, 'staff'),
    () => store.rulings.void({ round: 1, team: null, service: null }, 'test', 'staff'),
    () => store.teams.setPasswords(1, 'staff', [{ username: 'alice', password: 'new' }], 'staff'),
    () => store.tokens.add('agent', { role: 'agent', team: null }, 'digest', 'staff'),
    () => store.users.makeSheet({}, 'staff'),
  ])
    await expect(change()).rejects.toThrow('"closed"');
  await store.sql.query('ALTER TABLE audit DROP CONSTRAINT closed');
  expect(await state()).toEqual(before);
});

describe('an export of results', () => {
  beforeEach(async () => {
    await apply(fileOf({ ...plain, teams: Array.from({ length: 700 }, (_, at) => at) }));
    for (let count = 0; count < 3; count++) await store.rounds.close((await openRound(() => 'up'))!);
    await openRound(() => 'up');
  });

  test('comes in pieces, with each slot of the closed rounds once', async () => {
    const pieces = [];
    for await (const piece of store.exports.text('results', 'json')) pieces.push(piece);
    expect(pieces.length).toBeGreaterThan(4);
    const slots = JSON.parse(pieces.join('')).results.map(({ round, team }: Verdict) => round * 700 + team);
    expect(slots).toEqual(Array.from({ length: 2100 }, (_, at) => 700 + at));
  });

  test('fails if a void changes them halfway', async () => {
    const reading = async () => {
      for await (const piece of store.exports.text('results', 'csv'))
        if (piece.startsWith('1,'))
          await store.rulings.void({ round: 1, team: 1, service: null }, 'late', 'staff');
    };
    await expect(reading()).rejects.toThrow('Export them again.');
  });
});
