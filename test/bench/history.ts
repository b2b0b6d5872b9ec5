import { registerBuiltInTypes } from '@roundcall/checks';
import { validateCompetition } from '@roundcall/core/competition';
import { Store } from '@roundcall/store';
import { startEmbeddedPostgres } from '../lab/embedded-postgres.js';
import { alternate, elapsedMs, figure, median, spread, table, type Settings } from './figures.js';
import { servicesOn } from './load.js';

/** Opens a round and stores a pass for each of its slots. */
async function judgedRound(store: Store) {
  await store.sql.query('UPDATE competition SET next_round_at = NULL');
  const round = (await store.rounds.open())!;
  const result = {
    round: round.number,
    status: 'up' as const,
    points: 1,
    error: null,
    durationMs: 1,
    checkedAt: new Date().toISOString(),
  };
  const verdicts = round.plan.flatMap(({ service, teams }) =>
    teams.map((team) => ({
      ...result,
      team,
      service,
      log: [`worker: Success Team${team} : HTTP connect to 127.0.0.1`],
    })),
  );
  await store.results.record(round.number, round.seed, verdicts);
  return round;
}

/** Plays one round, and copies its rows as if it had been played `rounds` times. */
async function storeAt(databaseUrl: string, rounds: number): Promise<Store> {
  const store = await Store.open({ databaseUrl, secret: 'bench' });
  const { competition } = await validateCompetition(
    JSON.stringify({ name: 'Long', teams: 50, services: servicesOn(80, 20) }),
    { edits: undefined },
  );
  await store.competitions.apply(competition!, 'file');
  await store.rounds.close(await judgedRound(store));
  await store.sql.query(`
    INSERT INTO rounds (number, version, seed, plan, opened_at, deadline, closed_at, rules, tallies, totals)
      SELECT n, version, seed, plan, opened_at, deadline, closed_at, rules, tallies, (SELECT jsonb_object_agg(key, value::int * n) FROM jsonb_each(totals))
      FROM rounds, generate_series(2, ${rounds}) AS n;
    INSERT INTO results (round, team, service, status, points, log, duration_ms, checked_at)
      SELECT n, first.* FROM generate_series(2, ${rounds}) AS n,
        LATERAL (SELECT team, service, status, points, log, duration_ms, checked_at FROM results WHERE round = 1 AND n > 0 OFFSET 0) AS first;
    UPDATE standings SET points = points * ${rounds}, judged = ${rounds}, passed = ${rounds}, round = ${rounds};
    UPDATE competition SET round = ${rounds}`);
  await store.sql.query('VACUUM ANALYZE');
  return store;
}

export async function run({ quick }: Settings): Promise<string> {
  registerBuiltInTypes();
  const postgres = await startEmbeddedPostgres();
  const late = quick ? 1000 : 10_000;
  const stores = [
    await storeAt(await postgres.newDatabase(), 100),
    await storeAt(await postgres.newDatabase(), late),
  ];
  await stores[0].sql.query('CHECKPOINT');
  // These are built afresh each time. The API builds each once for a change, and then serves it from memory.
  const costs: Record<string, (store: Store) => Promise<number>> = {
    Scoreboard: (store) =>
      elapsedMs(() => store.scores.snapshot((sql, current) => store.scores.scoreboard(sql, current))),
    Chart: (store) =>
      elapsedMs(() => store.scores.snapshot((sql, current) => store.scores.history(sql, current))),
    async 'Closing a round'(store) {
      const round = await judgedRound(store);
      return elapsedMs(() => store.rounds.close(round));
    },
  };
  const rows = [];
  try {
    for (const [name, cost] of Object.entries(costs)) {
      // A read takes a few milliseconds and needs many samples. Many closes would leave round 100 behind.
      const { early, later } = await alternate(name === 'Closing a round' ? 25 : 500, {
        early: () => cost(stores[0]),
        later: () => cost(stores[1]),
      });
      rows.push([name, spread(early, 1), spread(later, 1), figure(median(later) / median(early), 2)]);
    }
  } finally {
    await Promise.all(stores.map((store) => store.close()));
    await postgres.remove();
  }
  return table(['50 × 20', 'At round 100, ms', `At round ${figure(late)}, ms`, 'Ratio'], rows);
}
