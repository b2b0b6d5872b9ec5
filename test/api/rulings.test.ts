import { beforeEach, describe, expect, onTestFinished, test } from 'vitest';
import { Store } from '@roundcall/store';
import { scoreWarnings } from '../../apps/api/src/watch/score-warnings.js';
import { adminToken } from '../engine/engine.js';
import { Process, until } from '../engine/processes.js';
import { call } from './client.js';
import { fileOf, plain, PlayedStore } from './played-store.js';

const played = new PlayedStore();
const { apply, play, openRound, totals, statement, differences } = played;

const service = (name: string, points = 10, teams?: number[]) => ({ name, points, enabled: true, teams });
const rule = (ruling: object) =>
  played.store.rulings.add({ from: 1, to: 1, as: 'void', reason: 'A cable', ...ruling }, 'staff');

describe('a void', () => {
  test('earns the same share of what its slot is worth now', async () => {
    await apply(fileOf({ ...plain, services: [service('lowered', 100), service('raised', 0.14)] }));
    await play((_, name) => (name === 'raised' ? 'partial' : 'up'));
    await apply(fileOf({ ...plain, services: [service('lowered', 1), service('raised', 50)] }));
    await play((team) => (team === 2 ? 'void' : 'up'));
    expect((await played.store.results.ofRound(2)).map(({ points }) => points)).toEqual([1, 50, 1, 25]);
  });

  test('earns on a service that only its team has, unless the whole round is void', async () => {
    await apply(fileOf({ ...plain, services: [service('nginx', 10, [1]), service('iis', 10, [2])] }));
    await play(() => 'up', 3);
    expect((await rule({ from: 2, to: 3, teams: [2] })).changes).toEqual([]);
    expect((await rule({ from: 3, to: 3, teams: [1] })).changes).toEqual([
      { team: 1, before: 30, after: 20 },
      { team: 2, before: 30, after: 20 },
    ]);
  });

  test('waits for the first judged slot, which settles it in the results and the statement', async () => {
    await apply(fileOf({ ...plain, services: [service('web')] }));
    await play((team) => (team === 2 ? 'void' : 'up'), 2);
    expect(await statement(2)).toMatchObject([
      { points: 0, text: expect.stringMatching(/It stalled\. .* until a round is judged/) },
    ]);
    await play(() => 'up');
    expect(await totals()).toEqual([30, 30]);
    expect((await played.store.results.ofTeam(2, { limit: 9 })).map(({ points }) => points)).toEqual([
      10, 10, 10,
    ]);
    expect(await statement(2)).toMatchObject([{ points: 20, from: 1, to: 2 }, { points: 10 }]);
  });
});

describe('the control room', () => {
  const watch = async () => {
    const { round } = await played.store.competitions.current();
    return scoreWarnings(played.store, round, (await played.store.record.tallies(round, 1))[0]!.tallies);
  };
  beforeEach(() =>
    apply(
      fileOf({ ...plain, teams: [1, 2, 3], services: ['web', 'dns', 'mail'].map((name) => service(name)) }),
    ),
  );

  test("warns of one team's third void in a row, until staff rule on them", async () => {
    const markOf = (team: number, name: string) => (team === 2 && name === 'dns' ? 'void' : 'up');
    await play(markOf, 2);
    expect((await watch()).warnings).toEqual([]);
    await play(markOf);
    expect((await watch()).warnings).toMatchObject([
      { kind: 'lone void', team: 2, service: 'dns', rounds: { from: 1, to: 3 } },
    ]);
    await rule({ to: 3, teams: [2], services: ['dns'] });
    expect((await watch()).warnings).toEqual([]);
  });

  test('warns once of a mass outage, and offers its rounds for a ruling after it has passed', async () => {
    await play((team) => (team === 1 ? 'down' : 'up'));
    expect(await watch()).toEqual({ warnings: [], outage: null });
    await play((team, name) => (team === 3 || name === 'mail' ? 'up' : 'down'), 3);
    expect((await watch()).warnings).toMatchObject([{ kind: 'mass outage', rounds: { from: 2, to: 4 } }]);
    await play(() => 'up');
    expect(await watch()).toEqual({ warnings: [], outage: { from: 2, to: 4 } });
    await rule({ from: 2, to: 4 });
    expect((await watch()).outage).toBeNull();
  });
});

describe('a ruling', () => {
  beforeEach(async () => {
    await apply(fileOf(plain));
    await play((team) => (team === 1 ? 'up' : 'down'), 3);
  });

  /** Holds a lock from another connection until `release`. */
  async function hold(sql: string) {
    const holder = played.store.sql.connection.createQueryRunner();
    await holder.startTransaction();
    await holder.query(`SET LOCAL idle_in_transaction_session_timeout = 0; ${sql}`);
    return {
      waitedFor: () =>
        until(
          'a query to wait',
          async () => (await holder.query('SELECT 1 FROM pg_locks WHERE NOT granted')).length > 0,
        ),
      release: () => holder.rollbackTransaction().finally(() => holder.release()),
    };
  }

  test('takes times, and leaves out the round that is open', async () => {
    const [, second] = await played.store.record.summaries({ limit: 3 });
    await openRound(() => 'down');
    expect(await rule({ from: second!.openedAt, to: second!.openedAt })).toMatchObject({
      from: 2,
      to: 2,
      slots: 2,
    });
    expect(await rule({ from: second!.openedAt, to: '2999-01-01T00:00:00Z' })).toMatchObject({
      from: 2,
      to: 3,
    });
    expect(await rule({ from: 3, to: 99 })).toMatchObject({ from: 3, to: 3 });
  });

  test.each([
    [{ from: 4, to: 4 }, 'Round 4 is still open.'],
    [{ from: 5, to: 9 }, 'There is no round 5 yet.'],
    [{ from: 3, to: 2 }, '"to" must not come before "from".'],
    [{ from: '2001-01-01T00:00:00Z', to: '2001-01-02T00:00:00Z' }, 'No round opened from 2001'],
    [{ teams: [1, 9] }, 'There is no team 9.'],
    [{ services: ['web', 'wep'] }, 'There is no service "wep". Did you mean "web"?'],
  ])('is refused whole for %o', async (ruling, error) => {
    await openRound(() => 'up');
    await expect(rule(ruling)).rejects.toThrow(error);
    expect(await played.store.rulings.list()).toEqual([]);
  });

  test('that voids a slot again after it was ruled up is a new one', async () => {
    const voidIt = () => played.store.rulings.void({ round: 1, team: 2, service: null }, 'Again', 'staff');
    const first = await voidIt();
    expect(await voidIt()).toEqual(first);
    await rule({ as: 'up' });
    expect((await voidIt()).id).not.toBe(first.id);
  });

  test('holds up no round while it works, is unseen until it is whole, and counts the rounds that closed meanwhile', async () => {
    const lock = await hold('SELECT 1 FROM rounds WHERE number = 3 FOR NO KEY UPDATE');
    const ruling = rule({ to: 3, teams: [2], as: 'up' });
    await lock.waitedFor();
    await play((team) => (team === 1 ? 'up' : 'down'), 3);
    expect(await totals()).toEqual([6, -21.75]);
    expect(await differences()).toEqual([]);
    await lock.release();
    expect((await ruling).changes).toEqual([{ team: 2, before: -21.75, after: -4.25 }]);
    expect(await differences()).toEqual([]);
  });

  test('that is cut by kill -9 after its last write leaves nothing behind', async () => {
    const { databaseUrl, secret } = played;
    const api = new Process(['api', '--port', '0'], {
      env: {
        ROUNDCALL_DATABASE_URL: databaseUrl,
        ROUNDCALL_QUEUE_URL: databaseUrl,
        ROUNDCALL_SECRET: secret,
        ROUNDCALL_ADMIN_TOKEN: adminToken,
      },
    });
    onTestFinished(async () => void (await api.stop('SIGKILL')));
    const url = await api.url();
    const lock = await hold('LOCK audit IN SHARE MODE');
    const body = { from: 1, to: 3, as: 'up', reason: 'Cut' };
    const cut = call({ url }, 'POST /rulings', { body }).catch(() => 'cut');
    await lock.waitedFor();
    await api.stop('SIGKILL');
    await lock.release();
    expect(await cut).toBe('cut');
    await play(() => 'up');
    expect([await played.store.rulings.list(), await totals(), await differences()]).toEqual([
      [],
      [4, -6.25],
      [],
    ]);
    await rule(body);
    expect(await totals()).toEqual([4, 4]);
  });

  test('from several replicas at once, and beside a reset, takes its turn', async () => {
    const other = await Store.open(played);
    onTestFinished(() => other.close());
    const rulings = Array.from({ length: 24 }, (_, index) =>
      (index % 2 ? other : played.store).rulings.add(
        { from: 1 + (index % 3), to: 3, teams: [1 + (index % 2)], as: 'void', reason: 'Many' },
        'staff',
      ),
    );
    await Promise.all([...rulings, play(() => 'down', 3)]);
    expect(await differences()).toEqual([]);
    await Promise.allSettled([
      rule({ as: 'up' }),
      other.resets.reset('Property', 'staff'),
      rule({ as: 'down' }),
    ]);
    expect([await totals(), await differences()]).toEqual([[0, 0], []]);
  });
});

test('a ruling on early rounds scores a team again only until it has run its course there', async () => {
  await apply(fileOf({ ...plain, teams: [1, 2, 3, 4], sla: { threshold: 2, penalty: 5 } }));
  // Team 1's first outage ends in round 4, and team 2's in round 40. Team 3's never ends. Team 4 is first judged in round 3.
  for (let round = 1; round <= 78; round++)
    await play((team) => {
      if (team === 4) return round < 3 ? 'void' : round % 10 === 0 ? 'down' : 'up';
      return round <= [4, 40, 78][team - 1]! || round > 75 ? 'down' : 'up';
    });
  const marks = () =>
    played.store.sql.query('SELECT team, round, xmin::text AS written FROM marks ORDER BY round');
  const [before, oldMarks] = [await totals(), await marks()];
  expect(before).toEqual([56, -70, -195, 71]);

  const ruling = { from: 3, to: 3, as: 'void', reason: 'A cable' } as const;
  const preview = await played.store.rulings.preview(ruling);
  const { id, changes } = await rule(ruling);
  expect([await totals(), await differences(), preview.changes]).toEqual([[61, -65, -190, 70], [], changes]);
  const rewritten = (await marks()).filter(
    (mark: any) => !oldMarks.some(({ written }: any) => written === mark.written),
  );
  expect([1, 2, 3].map((team) => rewritten.findLast((mark: any) => mark.team === team).round)).toEqual([
    3, 39, 77,
  ]);

  // This changes the share that settled team 4's first voids.
  await rule({ from: 4, to: 4, teams: [4], as: 'down' });
  expect([(await totals())[3], await differences()]).toEqual([67, []]);
  await played.store.rulings.undo(id!, 'staff');
  expect([await totals(), await differences()]).toEqual([[56, -70, -195, 70], []]);
});

test('a reset drops the open round, and neither its results nor its close can reach the new round 1', async () => {
  const { rounds, resets, results, controls } = played.store;
  await apply(fileOf(plain));
  const practice = (await openRound(() => 'up'))!;
  const verdicts = await results.ofRound(1);
  await resets.reset('Property', 'staff');
  expect([await rounds.progress(practice), await rounds.close(practice)]).toMatchObject([
    { open: 0 },
    undefined,
  ]);
  await controls.move('resume', 'staff');
  await openRound(() => 'lost');
  expect(await results.record(1, practice.seed, verdicts)).toMatchObject({ stored: [] });
  expect(await rounds.close(practice)).toBeUndefined();
});

describe('a break', () => {
  const inMinutes = (minutes: number) => new Date(Date.now() + minutes * 60_000).toISOString();
  const clock = async () => played.store.rounds.clock(await played.store.competitions.current());

  test('opens no round, shows when play resumes, and ends when staff start', async () => {
    const breaks = [
      { from: inMinutes(-1), until: inMinutes(60) },
      { from: inMinutes(59), until: inMinutes(90) },
    ];
    await apply({ ...fileOf(plain), rounds: { breaks } });
    expect(await openRound(() => 'up')).toBeUndefined();
    expect(await clock()).toMatchObject({ state: 'waiting', resumesAt: breaks[1]!.until });
    expect(await played.store.controls.move('start', 'staff')).toBe('running');
    expect(await openRound(() => 'up')).toMatchObject({ number: 1 });
  });

  test('is on the clock as soon as the next round would fall in it', async () => {
    const breaks = [{ from: inMinutes(30), until: inMinutes(90) }];
    const phases = [{ name: 'Night', from: inMinutes(80), until: inMinutes(200), multiplier: 3 }];
    await apply({ ...fileOf(plain), phases, rounds: { interval: '1h', breaks } });
    await play(() => 'up');
    expect(await totals()).toEqual([1, 1]);
    expect(await clock()).toMatchObject({
      state: 'running',
      resumesAt: breaks[0]!.until,
      phase: { name: 'Night', multiplier: 3 },
    });
  });
});
