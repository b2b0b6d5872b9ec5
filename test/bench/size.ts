import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { Cluster, Up } from '../engine/engine.js';
import { descendants, ownCpuSeconds } from '../engine/processes.js';
import { startNginx } from '../lab/nginx.js';
import { elapsedMs, figure, median, memoryMb, table, type Settings } from './figures.js';
import { nodePids, playClean, servicesOn } from './load.js';

const servicesEach = 20;
// Checks' metrics are written a second after their results, and count as part of the round's cost.
const settleMs = 1200;
// The first pattern that fits a process's command line names its part.
const parts = {
  Runners: /runner\.js/,
  Workers: /\0worker\0/,
  'API and scheduler': /roundcall\.js/,
  'PostgreSQL and Redis': /postgres|redis-server/,
  nginx: /nginx/,
};

/** CPU seconds so far, in the order of `parts`. */
function cpuOfParts(): number[] {
  const patterns = Object.values(parts);
  const seconds = patterns.map(() => 0);
  for (const pid of descendants(process.pid)) {
    try {
      const command = readFileSync(`/proc/${pid}/cmdline`, 'utf8');
      const part = patterns.findIndex((pattern) => pattern.test(command));
      if (part >= 0) seconds[part] += ownCpuSeconds(pid);
    } catch {
      // It has ended, and its time is now its parent's.
    }
  }
  return seconds;
}

export async function run({ quick }: Settings): Promise<string> {
  const [small, large] = quick ? [100, 1000] : [500, 5000];
  const web = await startNginx();
  const competitionOf = (teams: number) => ({
    name: 'Size',
    // Long enough that a miss shows as a figure, and not as voids.
    rounds: { paused: true, interval: '170s', timeout: '20s' },
    teams,
    services: servicesOn(web.port, servicesEach, ['http']),
  });
  const rows = [];
  const profile = [];
  for (const [queue, start] of [
    ['PostgreSQL', Up.start],
    ['Redis', Cluster.start],
  ] as const) {
    const engine = await start(competitionOf(small));
    try {
      // The first round also compiles the code.
      await playClean(engine);
      let base: { wall: number; cpu: number } | undefined;
      for (const [teams, repeats] of [
        [small, 3],
        [large, 1],
      ]) {
        await engine.command('apply', engine.workspace.write('competition.yaml', competitionOf(teams)));
        const checks = teams * servicesEach;
        await sleep(settleMs);
        const before = cpuOfParts();
        const seconds = [];
        for (let turn = 0; turn < repeats; turn++) seconds.push(await playClean(engine));
        await sleep(settleMs);
        const spent = cpuOfParts().map((after, part) => ((after - before[part]) * 1e6) / checks / repeats);
        const cost = { wall: (median(seconds) * 1e6) / checks, cpu: spent.reduce((sum, part) => sum + part) };
        base ??= cost;
        const boardMs = await elapsedMs(() => engine.scoreboard());
        const load = [queue, figure(teams)];
        rows.push([
          ...load,
          figure(median(seconds), 1),
          `${figure(cost.wall)} (${figure(cost.wall / base.wall, 2)}×)`,
          `${figure(cost.cpu)} (${figure(cost.cpu / base.cpu, 2)}×)`,
          figure(boardMs),
          figure(Math.max(...nodePids(engine).map((pid) => memoryMb(pid, 'VmHWM')))),
        ]);
        profile.push([...load, ...spent.map((part) => figure(part))]);
      }
    } finally {
      await engine.remove();
    }
  }
  await web.remove();
  const head = ['Queue', `Teams, with ${servicesEach} HTTP checks each`];
  return [
    table(
      [...head, 'Round, s', 'µs a check', 'CPU µs a check', 'First scoreboard, ms', 'Largest process, MB'],
      rows,
    ),
    'CPU µs a check, by part:',
    table([...head, ...Object.keys(parts)], profile),
  ].join('\n\n');
}
