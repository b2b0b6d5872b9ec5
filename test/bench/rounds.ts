import { Cluster, Up } from '../engine/engine.js';
import { startNginx } from '../lab/nginx.js';
import { figure, median, memoryMb, spread, table, type Settings } from './figures.js';
import { nodePids, playNow, servicesOn, slowServer, type Played } from './load.js';

export async function run({ quick }: Settings): Promise<string> {
  const [web, hanging] = await Promise.all([startNginx(), slowServer()]);
  const mixed = servicesOn(web.port, 20);
  // Two of every team's twenty hang, so that no job can finish before the timeout.
  const hung = [
    ...servicesOn(hanging.port, 2).map((service) => ({ ...service, options: { contains: 'Welcome' } })),
    ...mixed.slice(2),
  ];
  const cases = [
    { load: '100 × 20 HTTP', teams: 100, services: servicesOn(web.port, 20, ['http']), repeats: 3 },
    { load: '100 × 20 HTTP and TCP', teams: 100, services: mixed, repeats: 3 },
    { load: '1,000 × 20 HTTP and TCP', teams: 1000, services: mixed, repeats: 3 },
    { load: 'the same, a tenth hanging for 20 s', teams: 1000, services: hung, repeats: 1 },
  ].slice(0, quick ? 1 : undefined);

  const rows = [];
  for (const [queue, start] of [
    ['PostgreSQL', Up.start],
    ['Redis', Cluster.start],
  ] as const) {
    const competitionOf = ({ teams, services }: (typeof cases)[number]) => ({
      name: 'Load',
      rounds: { paused: true },
      teams,
      services,
    });
    const engine = await start(competitionOf(cases[0]));
    try {
      for (const entry of cases) {
        await engine.command('apply', engine.workspace.write('competition.yaml', competitionOf(entry)));
        const rounds: Played[] = [];
        for (let turn = 0; turn < entry.repeats; turn++) rounds.push(await playNow(engine));
        const seconds = rounds.map((round) => round.seconds);
        const most = (key: keyof Played) => figure(Math.max(...rounds.map((round) => round[key])));
        const peak = Math.max(...nodePids(engine).map((pid) => memoryMb(pid, 'VmHWM')));
        rows.push([
          queue,
          entry.load,
          spread(seconds, 1),
          figure((median(seconds) * 1e6) / (entry.teams * 20)),
          most('down'),
          most('void'),
          figure(peak),
        ]);
      }
    } finally {
      await engine.remove();
    }
  }
  await Promise.all([web.remove(), hanging.remove()]);
  return table(
    ['Queue', 'Teams × services', 'Seconds', 'µs a check', 'Down', 'Void', 'Largest process, MB'],
    rows,
  );
}
