import { createHash, randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { Cluster } from '../engine/engine.js';
import { query } from '../lab/embedded-postgres.js';
import { startNginx } from '../lab/nginx.js';
import { Actor, submissionsTo } from '../judging/actor.js';
import { elapsedMs, figure, inParallel, median, memoryMb, table, type Settings } from './figures.js';
import { servicesOn } from './load.js';

const intervalMs = 5000;

/** Every team uploads a file in the last moments before a deadline, while rounds go on. */
async function rush(cluster: Cluster, teams: Actor[], mebibytes: number, windowMs: number): Promise<string> {
  const bytes = randomBytes(mebibytes * 2 ** 20);
  const sha256 = createHash('sha256').update(bytes).digest('hex');
  await cluster.json('POST', '/competition/resume');
  await cluster.closed(1);
  const start = Date.now() + 1000;
  const due = new Date(start + windowMs).toISOString();
  await cluster.json('POST', '/injects', { name: 'report', points: 100, due, closes: '24h' });
  const receipts = await Promise.all(
    teams.map(async (team, index) => {
      await sleep(start + (index / teams.length) * (windowMs - 1000) - Date.now());
      const { body, finish, reply } = team.beginUpload(submissionsTo(index + 1, 'report'), 'report.pdf');
      body.write(bytes);
      finish();
      return reply;
    }),
  );
  const tookMs = Date.now() - start;
  await cluster.pause();
  const [{ whole }] = await query(
    cluster.databaseUrl,
    `SELECT count(*)::int AS whole FROM submissions
     WHERE files -> 0 ->> 'sha256' = '${sha256}'
       AND (SELECT sum(length(bytes)) FROM file_chunks WHERE file = (files -> 0 ->> 'id')::int) = ${bytes.length}`,
  );
  const [{ gap, longest, voids }] = await query(
    cluster.databaseUrl,
    `SELECT max(gap) AS gap, max(took) AS longest, (SELECT count(*)::int FROM results WHERE status = 'void') AS voids
     FROM (SELECT extract(epoch FROM opened_at - lag(opened_at) OVER (ORDER BY number))::float8 AS gap,
       extract(epoch FROM closed_at - opened_at)::float8 AS took FROM rounds) rounds`,
  );
  return table(
    [
      'Uploads',
      'Stored whole',
      'Marked late',
      'Last receipt, s',
      'Latest round start, s behind',
      'Longest round, s',
      'Voids',
      'API at its peak, MB',
    ],
    [
      [
        `${teams.length} × ${mebibytes} MiB in ${windowMs / 1000} s`,
        whole,
        receipts.filter(({ json }) => json?.late).length,
        figure(tookMs / 1000, 1),
        figure(Math.max(0, gap - intervalMs / 1000), 2),
        figure(longest, 2),
        voids,
        figure(memoryMb(cluster.api.pid, 'VmHWM')),
      ],
    ],
  );
}

/** A grade makes the API build the board again, so each read after one pays the whole cost. */
async function boardCost(cluster: Cluster, teams: Actor[], versions: number): Promise<string> {
  await cluster.json('POST', '/injects', { name: 'notes', points: 10 });
  for (const index of teams.keys())
    await cluster.json('PUT', `/teams/${index + 1}/injects/notes/grade`, { scores: { Points: 5 } });
  async function measure(): Promise<(string | number)[]> {
    const samples: number[] = [];
    for (let turn = 0; turn < 21; turn++) {
      await cluster.json('PUT', '/teams/1/injects/notes/grade', { scores: { Points: turn % 10 } });
      samples.push(await elapsedMs(() => cluster.json('GET', '/live/scoreboard')));
    }
    const [{ count }] = await query(cluster.databaseUrl, 'SELECT count(*)::int FROM submissions');
    return [figure(count), figure(median(samples), 1)];
  }
  const few = await measure();
  let sent = 0;
  await inParallel(teams.length * versions, 4, () => {
    const index = sent++ % teams.length;
    return teams[index].json(`POST ${submissionsTo(index + 1, 'notes')}`, {
      text: 'Our notes. '.repeat(100),
    });
  });
  return table(['Submissions', 'Building the scoreboard, ms'], [few, await measure()]);
}

export async function run({ quick }: Settings): Promise<string> {
  const count = quick ? 40 : 200;
  const web = await startNginx();
  const cluster = await Cluster.start(
    {
      name: 'Deadline',
      rounds: { paused: true, interval: intervalMs / 1000 },
      teams: count,
      services: servicesOn(web.port, 5),
    },
    { workers: 1 },
  );
  try {
    const teams: Actor[] = [];
    for (let team = 1; team <= count; team++) teams.push(await Actor.of(cluster, 'blue', team));
    return `${await rush(cluster, teams, quick ? 5 : 20, quick ? 6000 : 30_000)}\n\n${await boardCost(cluster, teams, quick ? 5 : 15)}`;
  } finally {
    await Promise.all([cluster.remove(), web.remove()]);
  }
}
