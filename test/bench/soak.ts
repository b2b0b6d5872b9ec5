import { readdirSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { Redis } from 'ioredis';
import { Cluster, Up, type Engine } from '../engine/engine.js';
import { query } from '../lab/embedded-postgres.js';
import { startNginx } from '../lab/nginx.js';
import { figure, memoryMb, table, type Settings } from './figures.js';
import { nodePids, servicesOn } from './load.js';

async function queueSize(engine: Engine): Promise<string> {
  if (engine instanceof Cluster) {
    const redis = new Redis(engine.redis.url);
    const [keys, memory] = await Promise.all([redis.dbsize(), redis.info('memory')]).finally(() =>
      redis.disconnect(),
    );
    return `${keys} keys, ${figure(Number(/used_memory:(\d+)/.exec(memory)?.[1]) / 1e6, 1)} MB`;
  }
  const sql =
    'SELECT (SELECT count(*) FROM roundcall_queue.job) + (SELECT count(*) FROM roundcall_queue.event) AS rows, pg_database_size(current_database()) AS bytes';
  const [{ rows, bytes }] = await query(engine.databaseUrl.replace(/roundcall$/, 'queue'), sql);
  return `${rows} rows, ${figure(bytes / 1e6, 1)} MB`;
}

export async function run({ quick }: Settings): Promise<string> {
  const web = await startNginx();
  const marks = quick ? [20, 50] : [100, 400, 700, 1000];
  const competition = {
    name: 'Soak',
    rounds: { interval: 1, timeout: 5, paused: true },
    teams: 10,
    services: servicesOn(web.port, 10),
  };

  async function soak(queue: string, engine: Engine): Promise<string[][]> {
    // Each round opens as soon as the last has closed, instead of waiting out the shortest interval.
    await query(
      engine.databaseUrl,
      `CREATE FUNCTION hurry() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN NEW.next_round_at = NULL; RETURN NEW; END';
       CREATE TRIGGER hurry BEFORE UPDATE ON competition FOR EACH ROW EXECUTE FUNCTION hurry()`,
    );
    await engine.json('POST', '/competition/resume');
    const rows = [];
    for (const mark of marks) {
      while ((await engine.scoreboard()).round < mark) await sleep(500);
      const pids = nodePids(engine);
      const sum = (measure: (pid: number) => number) =>
        figure(pids.reduce((total, pid) => total + measure(pid), 0));
      rows.push([
        queue,
        figure(mark),
        sum((pid) => memoryMb(pid, 'VmRSS')),
        sum((pid) => readdirSync(`/proc/${pid}/fd`).length),
        await queueSize(engine),
      ]);
    }
    return rows;
  }

  const [up, cluster] = await Promise.all([Up.start(competition), Cluster.start(competition)]);
  try {
    const rows = await Promise.all([soak('PostgreSQL', up), soak('Redis', cluster)]);
    return table(['Queue', 'Round', 'All processes, MB', 'Descriptors', 'Queue size'], rows.flat());
  } finally {
    await Promise.all([up.remove(), cluster.remove(), web.remove()]);
  }
}
