import { Cluster } from '../engine/engine.js';
import { alternate, ratios, spread, table, type Settings } from './figures.js';
import { playClean, servicesOn, slowServer } from './load.js';

export async function run({ quick }: Settings): Promise<string> {
  const slow = await slowServer(1000);
  const competition = {
    name: 'Slow',
    rounds: { paused: true },
    teams: quick ? 20 : 60,
    services: servicesOn(slow.port, 4, ['http']),
  };
  const workerFlags = ['--concurrency', '5'];
  const clusters = await Promise.all(
    [1, 4].map((workers) => Cluster.start(competition, { workers, workerFlags })),
  );
  try {
    const { one, four } = await alternate(quick ? 1 : 3, {
      one: () => playClean(clusters[0]),
      four: () => playClean(clusters[1]),
    });
    return table(
      ['1 worker, s', '4 workers, s', 'Speed-up'],
      [[spread(one, 2), spread(four, 2), spread(ratios(one, four), 2)]],
    );
  } finally {
    slow.remove();
    await Promise.all(clusters.map((cluster) => cluster.remove()));
  }
}
