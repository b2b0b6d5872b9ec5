import { beforeAll, beforeEach, describe, expect, test } from 'vitest';
import type { Verdict } from '@roundcall/core';
import type { Store } from '@roundcall/store';
import { fileOf, plain, PlayedStore } from './played-store.js';

const played = new PlayedStore();
const { apply, openRound } = played;
let store: Store;
beforeAll(() => void ({ store } = played));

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
    () => store.adjustments.add([{ team: 1, points: 1, reason: 'test' }], 'staff'),
    () => store.resets.reset('Property', 'staff'),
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
