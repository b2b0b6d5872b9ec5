import { createReadStream, readFileSync } from 'node:fs';
import { PassThrough } from 'node:stream';
import { beforeEach, describe, expect, onTestFinished, test } from 'vitest';
import { readStatement, Store } from '@roundcall/store';
import { Archive, backUp, restore } from '@roundcall/store/backup';
import { fileOf, plain, PlayedStore } from './played-store.js';

const played = new PlayedStore();
const { apply, play, openRound, differences } = played;

async function restored(input: NodeJS.ReadableStream, secret: string) {
  const settings = { databaseUrl: await played.postgres.newDatabase(), secret };
  const archive = new Archive(input as PassThrough, 'The backup');
  await restore(settings, archive, await archive.manifest());
  const open = async () => {
    const store = await Store.open(settings);
    onTestFinished(() => store.close());
    return store;
  };
  return { store: await open(), open };
}

describe('a record that someone edits in the database', () => {
  const edit = (sql: string) => played.store.sql.query(sql);
  const rule = (from: number, to = from) =>
    played.store.rulings.add({ from, to, as: 'void', reason: 'A cable' }, 'staff');
  const slot = "round = 2 AND team = 2 AND service = 'web'";
  const copyOfSlot = (round: number, team: number) =>
    `INSERT INTO results (round, team, service, status, points, log, duration_ms, checked_at, tag)
     SELECT ${round}, ${team}, service, 'up', 100, log, duration_ms, checked_at, tag FROM results WHERE round = 2 AND team = 1`;

  beforeEach(async () => {
    const { adjustments, rulings } = played.store;
    await edit('ALTER TABLE rulings ALTER id RESTART; ALTER TABLE adjustments ALTER id RESTART');
    await apply(fileOf(plain));
    await play((team) => (team === 1 ? 'up' : 'down'), 4);
    await rule(4);
    await rulings.undo((await rule(3)).id!, 'staff');
    await adjustments.add(
      [1, 2].map((team) => ({ team, points: -5, reason: 'Late' })),
      'staff',
    );
    expect(await differences()).toEqual([]);
  });

  test.each([
    [
      `UPDATE results SET status = 'up', points = 100 WHERE ${slot}`,
      'Round 2, team 2, web: the result was changed',
    ],
    [
      `UPDATE results SET error = 'It was fine.' WHERE ${slot}`,
      'Round 2, team 2, web: the result was changed',
    ],
    [
      'UPDATE results SET points = 101 WHERE round > 1 AND team = 1',
      'Round 2, team 1, web: the result holds 1.01 points, but its slot was worth 1.',
    ],
    [`DELETE FROM results WHERE ${slot}`, 'Round 2, team 2, web: the result was removed.'],
    [
      `DELETE FROM results WHERE ${slot}; ${copyOfSlot(2, 2)}`,
      'Round 2, team 2, web: the result was changed or added',
    ],
    [copyOfSlot(2, 3), 'Round 2, team 3, web: a result was added'],
    [copyOfSlot(5, 2), 'Round 5, team 2, web'],
    [
      `UPDATE rounds SET plan = jsonb_set(plan, '{0,sla,penalty}', '0') WHERE number = 2`,
      'The plan of round 2 was changed.',
    ],
    ['UPDATE rounds SET rules = 1 WHERE number = 1', 'The plan of round 1 was changed.'],
    [`UPDATE rulings SET status = 'up' WHERE id = 1`, 'Ruling 1 was changed.'],
    ['DELETE FROM rulings WHERE id = 1', 'Ruling 1 was removed.'],
    [
      'UPDATE rulings SET undone_at = now() WHERE id = 1',
      'The undo of ruling 1 was added without the secret.',
    ],
    ['UPDATE rulings SET undone_at = NULL', 'The undo of ruling 2 was removed.'],
    [
      `INSERT INTO rulings (first_round, last_round, reason, author) VALUES (2, 2, 'Forged', 'staff')`,
      'Ruling 3 was added without the secret.',
    ],
    ['UPDATE adjustments SET points = 500 WHERE id = 2', 'Adjustment 2 was changed.'],
    [
      `INSERT INTO adjustments (team, round, points, reason, author) VALUES (2, 4, 1, 'Forged', 'staff')`,
      'Adjustment 3 was added without the secret.',
    ],
    [
      `DELETE FROM adjustments WHERE id = 2; DELETE FROM signatures WHERE kind = 'adjustment' AND key = 2`,
      'An entry was removed after adjustment 1.',
    ],
    [
      `DELETE FROM adjustments WHERE id = 2; UPDATE signatures SET key = 1, digest = (SELECT digest FROM signatures WHERE kind = 'adjustment' AND key = 1) WHERE kind = 'adjustment'`,
      'Adjustment 1 has a signature that was not made with the secret.',
    ],
    ['UPDATE competition SET sealed_record = NULL', "The record's signatures were removed or replaced"],
  ])('fails verify, before and after a recompute: %s', async (sql, first) => {
    await edit(sql);
    expect((await differences())[0]).toContain(first);
    await rule(1, 4);
    await played.store.adjustments.undo(1, 'staff');
    await play(() => 'up');
    expect((await differences())[0]).toContain(first);
  });

  test('fails verify if a result is changed while its round is open', async () => {
    const round = await openRound(() => 'down');
    await edit(`UPDATE results SET status = 'up', points = 100 WHERE round = 5 AND team = 2`);
    await played.store.rounds.close(round!);
    expect(await differences()).toEqual([
      expect.stringContaining('Round 5, team 2, web: the result was changed'),
    ]);
  });

  test.each([
    ['UPDATE standings SET points = 900 WHERE team = 2', 'Team 2, web: the totals hold 9 points'],
    [`UPDATE rounds SET totals = '{}' WHERE number = 3`, 'The totals stored for round 3'],
    ['DELETE FROM marks WHERE round = 2', 'penalties stored for round 2'],
  ])('fails verify if only the totals are changed: %s', async (sql, first) => {
    await edit(sql);
    expect(await differences()).toEqual([expect.stringContaining(first)]);
  });

  test("does not pass for an earlier release's when every signature is removed", async () => {
    await edit(`UPDATE results SET status = 'up', points = 100, tag = NULL; UPDATE rounds SET rules = 1;
      DELETE FROM signatures; UPDATE competition SET sealed_record = NULL`);
    await (await Store.open(played)).close();
    expect((await differences())[0]).toContain("The record's signatures were removed or replaced before");
  });

  test('verifies after a restore under a new secret, which hides no edit', async () => {
    await edit('UPDATE adjustments SET points = 500 WHERE id = 2');
    const backup = new PassThrough();
    const [{ store }] = await Promise.all([
      restored(backup, 'another-secret-of-32-characters-00'),
      backUp(played, backup, { release: 'test', withSecret: true }),
    ]);
    await store.rulings.add({ from: 2, to: 2, as: 'up', reason: 'Later' }, 'staff');
    expect((await store.scores.verify()).differences).toEqual(['Adjustment 2 was changed.']);
  });
});

// The first release played these 27 rounds and wrote the backup. The JSON holds what its API answered. Never write them again.
describe("the first release's record, with voids of every kind", () => {
  const fixture = `${import.meta.dirname}/fixtures/first-release-voids`;
  const seen = JSON.parse(readFileSync(`${fixture}.json`, 'utf8'));
  const upgraded = () => restored(createReadStream(`${fixture}.backup`), played.secret);
  const totalsOf = async ({ scores }: Store) =>
    [...(await scores.snapshot((sql, current) => scores.byTeam(sql, current))).values()].map(
      ({ total }) => total,
    );

  test('keeps every point at the upgrade, and after new voids elsewhere', async () => {
    const { store } = await upgraded();
    const { scores, rulings } = store;
    let text = '';
    for await (const piece of store.exports.text('results', 'json')) text += piece;
    const earned = JSON.parse(text).results.map(
      (r: any) => `${r.round} ${r.team} ${r.service} ${r.status} ${r.points}`,
    );
    expect(earned).toEqual(seen.earned.split('\n'));
    expect(await totalsOf(store)).toEqual(seen.totals);
    expect(await scores.snapshot((sql, current) => scores.history(sql, current))).toEqual(seen.history);
    expect(await rulings.voids()).toEqual(seen.voids);
    const lines = await scores.snapshot((sql, current) =>
      readStatement(sql, current, scores, 2, { grades: true }),
    );
    expect(lines.reduce((sum, { points }) => sum + points, 0)).toBeCloseTo(seen.totals[1]);

    const { id } = await rulings.void({ round: 9, team: 3, service: null }, 'Later', 'staff');
    expect(await totalsOf(store)).toEqual(seen.totalsAfterVoidingRound9OfTeam3);
    await rulings.undoVoid(id, 'staff');
    await rulings.undo(
      (await rulings.add({ from: 1, to: 27, as: 'down', reason: 'All' }, 'staff')).id!,
      'staff',
    );
    expect(await totalsOf(store)).toEqual(seen.totals);
    expect(await scores.verify()).toMatchObject({
      differences: [],
      notes: [expect.stringContaining('at round 27')],
    });
  });

  test('is signed once, and its new rounds follow the new rules', async () => {
    const { store, open } = await upgraded();
    const { config, types } = (await store.competitions.current()).competition!;
    await store.competitions.apply(
      { config: { ...config, rounds: { ...config.rounds, count: 28 } }, types },
      'file',
    );
    await store.rounds.close((await store.rounds.open())!);
    const { changes } = await store.rulings.add(
      { from: 28, to: 28, teams: [1], as: 'up', reason: 'Seen' },
      'staff',
    );
    // Team 2 was never judged on "never", which no longer pays. Team 3's own service now does.
    const earned = (await store.results.ofRound(28)).map(
      ({ team, service, points }) => `${team} ${service} ${points}`,
    );
    expect(earned).toEqual(expect.arrayContaining(['2 never 0', '3 own 3']));
    expect(changes.map(({ team }) => team)).toEqual([1, 3]);
    expect((await store.scores.verify()).differences).toEqual([]);

    await store.sql.query('DELETE FROM signatures; UPDATE competition SET sealed_record = NULL');
    expect((await (await open()).scores.verify()).differences[0]).toContain('signatures were removed');
  });
});
