import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';
import { Up } from '../engine/engine.js';
import { until } from '../engine/processes.js';
import { elapsedMs, figure, median, spread, table, type Settings } from './figures.js';
import { servicesOn } from './load.js';

const services = 20;
const intervalMs = 4000;

/** Results for the rounds from $1 to $2. A tenth are down, in outages of 12 rounds, and one in 199 is void. */
const storeResults = (teams: number) => `
  INSERT INTO results (round, team, service, status, points, cause, attempts, error, log, duration_ms, checked_at)
  SELECT round, team, 'service' || n, status, CASE status WHEN 'up' THEN 100 ELSE 0 END,
    CASE status WHEN 'void' THEN 'crash' END, CASE status WHEN 'void' THEN 3 ELSE 1 END,
    CASE status WHEN 'down' THEN '127.0.0.1 refused the connection on port 80.' WHEN 'void' THEN 'The check crashed.' END,
    'worker: Success Team' || team || ' : HTTP connect to 127.0.0.1', 1, now()
  FROM generate_series($1::int, $2::int) AS round, LATERAL (
    SELECT team, n, CASE WHEN (round * 31 + team * 17 + n * 7) % 199 = 0 THEN 'void'
      WHEN (round + team * 37 + n * 53) % 120 < 12 THEN 'down' ELSE 'up' END AS status
    FROM generate_series(1, ${teams}) AS team, generate_series(0, ${services - 1}) AS n OFFSET 0) AS slots`;

/** `up` with no worker. The benchmark stores each round's results, so that no check competes for the CPU. */
class Event {
  constructor(
    readonly up: Up,
    readonly database: pg.Pool,
    readonly teams: number,
  ) {}

  async row(text: string, ...values: unknown[]) {
    return (await this.database.query(text, values)).rows[0];
  }

  /** Plays the next round. Gives how late it opened, and how long it took to close once it had its results. */
  async play(): Promise<{ opening: number; closing: number }> {
    const { next, due } = await this.row('SELECT round + 1 AS next, next_round_at AS due FROM competition');
    const round = (where: string) => () =>
      this.row(`SELECT * FROM rounds WHERE number = $1 AND ${where}`, next);
    await until('the round to open', round('true'));
    await this.row(`${storeResults(this.teams)} ON CONFLICT DO NOTHING`, next, next);
    const judged = Date.now();
    const { opened_at, closed_at } = await until('the round to close', round('closed_at IS NOT NULL'));
    return { opening: opened_at - due, closing: closed_at - judged };
  }

  /** Plays rounds for as long as `work` lasts. The first round is not counted, since it follows a pause. */
  async playDuring(work: () => Promise<unknown>) {
    await this.up.json('POST', '/competition/resume');
    await this.play();
    const rounds = [];
    let working = true;
    const took = elapsedMs(work).finally(() => (working = false));
    took.catch(() => undefined);
    while (working) rounds.push(await this.play());
    await this.up.pause();
    return { ms: await took, rounds };
  }

  /** The longest that a round would have waited, at any moment of `work`, for the process and then for the lock. */
  async longestWaitDuring(work: () => Promise<unknown>): Promise<number> {
    const wait = async () => {
      await fetch(`${this.up.url}/healthz`).then((reply) => reply.text());
      await this.row('SELECT 1 FROM competition FOR UPDATE');
    };
    let [working, longest] = [true, 0];
    const done = work().finally(() => (working = false));
    done.catch(() => undefined);
    for (; working; await sleep(20)) longest = Math.max(longest, await elapsedMs(wait));
    await done;
    return longest;
  }

  /** Copies round 1's plan, and stores results for it. No total counts them until a ruling from round 1 scores them. */
  async fill(rounds: number): Promise<void> {
    await this.row(
      `INSERT INTO rounds (number, version, seed, plan, opened_at, deadline, closed_at, rules)
       SELECT n, version, seed, plan, opened_at, deadline, closed_at, rules FROM rounds, generate_series(2, $1::int) AS n`,
      rounds,
    );
    const half = rounds >> 1;
    await Promise.all([
      this.row(storeResults(this.teams), 2, half),
      this.row(storeResults(this.teams), half + 1, rounds),
    ]);
    await this.row('UPDATE competition SET round = $1', rounds);
    await this.row('ANALYZE');
  }

  rule(ruling: object) {
    return this.up.json('POST', '/rulings', { as: 'up', reason: 'A benchmark', ...ruling });
  }

  async checkStatement(team: number): Promise<number> {
    let statement = { total: NaN, lines: [] };
    const ms = await elapsedMs(
      async () => (statement = await this.up.json('GET', `/teams/${team}/statement`)),
    );
    const { total } = await this.up.json('GET', `/teams/${team}`);
    if (statement.total !== total || total === 0)
      throw new Error(`Team ${team} has ${total} points, and its statement ${statement.total}.`);
    return ms;
  }
}

async function measure(event: Event, rounds: number): Promise<string> {
  const { up, teams } = event;
  await up.json('POST', '/competition/resume');
  await event.play();
  await up.pause();
  await event.fill(rounds);

  let wholeMs = 0;
  const longestWait = await event.longestWaitDuring(async () => {
    wholeMs = await elapsedMs(() => event.rule({ from: 1, to: rounds, services: ['service0'] }));
  });

  const [statements, oneTeam] = [[] as number[], [] as number[]];
  for (let team = 1; team <= teams; team += teams / 20) {
    statements.push(await event.checkStatement(team));
    oneTeam.push(await elapsedMs(() => event.rule({ from: rounds - 29, to: rounds, teams: [team] })));
  }
  const early = { from: 2, to: 10, as: 'void' };
  const previewMs = await elapsedMs(() => event.rule({ ...early, preview: true }));
  const earlyMs = await elapsedMs(() => event.rule(early));

  const idle = await event.playDuring(() => sleep(2.5 * intervalMs));
  const busy = await event.playDuring(() => event.rule({ from: 1, to: rounds }));
  await event.checkStatement(1);
  const times = (step: 'opening' | 'closing', { rounds }: typeof idle) => rounds.map((round) => round[step]);
  const delay = (step: 'opening' | 'closing') => Math.max(...times(step, busy)) - median(times(step, idle));

  return [
    table(
      [`${figure(teams)} × ${services} × ${rounds}`, 'ms', 'Target, ms'],
      [
        ['A statement', spread(statements), 200],
        ["A ruling on one team's last 30 rounds", spread(oneTeam), figure(1000)],
        ['A preview of rounds 2 to 10 for every team', figure(previewMs), ''],
        ['That ruling', figure(earlyMs), ''],
        ['A ruling on one service of every team, from round 1', figure(wholeMs), ''],
        ['The longest that it could hold up a round', figure(longestWait), figure(1000)],
        ['A ruling on every slot, while rounds are played', figure(busy.ms), ''],
      ],
    ),
    table(
      [
        'A round',
        'With no ruling, ms',
        `During that ruling (${busy.rounds.length} rounds), ms`,
        'Worst delay, ms',
      ],
      (
        [
          ['From due to open', 'opening'],
          ['From judged to closed', 'closing'],
        ] as const
      ).map(([name, step]) => [
        name,
        spread(times(step, idle)),
        spread(times(step, busy)),
        figure(delay(step)),
      ]),
    ),
  ].join('\n\n');
}

export async function run({ quick }: Settings): Promise<string> {
  const [teams, rounds] = quick ? [100, 120] : [1000, 480];
  const up = await Up.start(
    {
      name: 'Rulings',
      rounds: { interval: intervalMs / 1000, timeout: 60, paused: true },
      sla: { threshold: 5, penalty: 2 },
      teams,
      services: servicesOn(80, services),
    },
    { flags: ['--workers', '0'] },
  );
  const database = new pg.Pool({ connectionString: up.databaseUrl });
  try {
    return await measure(new Event(up, database, teams), rounds);
  } finally {
    await database.end();
    await up.remove();
  }
}
