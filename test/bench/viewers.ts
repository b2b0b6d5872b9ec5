import { once } from 'node:events';
import { Agent, get, type IncomingMessage } from 'node:http';
import { Up } from '../engine/engine.js';
import { until } from '../engine/processes.js';
import { query } from '../lab/embedded-postgres.js';
import { startNginx } from '../lab/nginx.js';
import { alternate, spread, table, type Settings } from './figures.js';
import { playClean, servicesOn } from './load.js';

const viewerCount = 1000;

export async function run({ quick }: Settings): Promise<string> {
  const web = await startNginx();
  const up = await Up.start({
    name: 'Hall',
    rounds: { paused: true },
    teams: 50,
    services: servicesOn(web.port, 20),
  });
  const agent = new Agent({ keepAlive: true, maxFreeSockets: 3 * viewerCount });
  const open = async (path: string): Promise<IncomingMessage> =>
    (
      await once(
        get(`${up.url}/api/v1${path}`, { agent, headers: { 'accept-encoding': 'gzip' } }),
        'response',
      )
    )[0];
  const load = async (path: string) => {
    const reply = await open(path);
    if (reply.statusCode !== 200) throw new Error(`${path} answered ${reply.statusCode}.`);
    await once(reply.resume(), 'end');
  };
  const lags: number[] = [];

  /** Each viewer does what the page does: on an event, it loads the board, the chart and the clock. */
  async function watched(): Promise<number> {
    const shownAt: number[] = [];
    const closing = new RegExp(`(^|\\n\\n)data: \\{"round":${(await up.scoreboard()).round + 1},`);
    const streams = await Promise.all(Array.from({ length: viewerCount }, () => open('/stream')));
    for (const stream of streams) {
      stream
        .on('error', () => undefined)
        .on('data', async (event) => {
          if (!closing.test(String(event))) return;
          await Promise.all(['/scoreboard', '/scoreboard/history', '/clock'].map(load));
          shownAt.push(Date.now());
        });
    }
    const seconds = await playClean(up);
    await until('every viewer', () => shownAt.length >= viewerCount);
    const [{ closed_at: closedAt }] = await query(
      up.databaseUrl,
      'SELECT closed_at FROM rounds ORDER BY number DESC LIMIT 1',
    );
    lags.push((Math.max(...shownAt) - closedAt.getTime()) / 1000);
    for (const stream of streams) stream.destroy();
    return seconds;
  }

  try {
    const samples = await alternate(quick ? 1 : 5, { alone: () => playClean(up), watched });
    return table(
      ['Round with no viewer, s', 'Round with 1,000, s', 'From its close until the last viewer has it, s'],
      [[spread(samples.alone, 2), spread(samples.watched, 2), spread(lags.slice(1), 2)]],
    );
  } finally {
    agent.destroy();
    await Promise.all([up.remove(), web.remove()]);
  }
}
