import { setTimeout as sleep } from 'node:timers/promises';
import {
  check,
  isUndecidable,
  recoveryRounds,
  voidsIn,
  type Episode,
  type History,
  type Violation,
} from './checker.js';
import { Dice } from './dice.js';
import { faults, type FaultName } from './faults.js';
import type { Settings } from './settings.js';
import { Stage } from './stage.js';

export interface Report {
  seed: string;
  queue: string;
  seconds: number;
  rounds: number;
  /** Slots judged up or down, and compared with the truth. */
  checks: number;
  /** Timeouts and voids that were left out because the targets lagged. */
  undecidable: number;
  targetLagMs: Record<number, number>;
  voids: Record<string, number>;
  episodes: (Episode & { voids: number })[];
  violations: Violation[];
}

/** Strikes while checks are in flight, and returns once a round has been judged in full or it is too late. */
async function strike(stage: Stage, fault: FaultName, dice: Dice, episodes: Episode[]): Promise<void> {
  const round = await stage.freshRound();
  await sleep(dice.between(0, 300));
  const what = await faults[fault]({ stage, dice, round, ms: dice.between(200, stage.settings.outageMs) });
  const endedIn = await stage.openRound();
  episodes.push({ fault, what, round, endedIn });
  console.error(`${Math.round(process.uptime())} s, round ${round}: ${what}.`);
  for (let later = 1; later <= recoveryRounds; later++)
    if ((await stage.closed(endedIn + later)) === 0) break;
  // The others can carry a round, so each part has to show that it is back too.
  await Promise.all(stage.replicas.map((replica) => replica.ready()));
}

async function strikeAll(stage: Stage, episodes: Episode[]): Promise<void> {
  const { seed, faults: names, checks, minutes } = stage.settings;
  const judged = async () =>
    (await stage.query('SELECT coalesce(sum(judged), 0)::int AS sum FROM standings'))[0].sum;
  for (let pass = 0; ; pass++) {
    for (const [index, fault] of new Dice(`${seed}/${pass}`).shuffled(names).entries()) {
      if (pass > 0 && (await judged()) >= checks) return;
      if (process.uptime() > minutes * 60) throw new Error(`The run was not done within ${minutes} minutes.`);
      await strike(stage, fault, new Dice(`${seed}/${pass}/${index}`), episodes);
    }
  }
}

async function readHistory(stage: Stage, episodes: Episode[]): Promise<History> {
  const verify = await stage.command('verify');
  const rounds = await stage.query(
    `SELECT number, extract(epoch FROM opened_at)::float8 * 1000 AS "openedAt",
       extract(epoch FROM closed_at)::float8 * 1000 AS "closedAt"
     FROM rounds WHERE closed_at IS NOT NULL ORDER BY number`,
  );
  const results = await stage.query(
    'SELECT round, team, service, status, points::float8 / 100 AS points, cause, error FROM results WHERE round <= $1',
    [rounds.at(-1)?.number ?? 0],
  );
  const laggingRounds = [...stage.targets.lagMs]
    .filter(([, ms]) => ms > stage.settings.timeoutMs / 2)
    .map(([round]) => round);
  return { rounds, results, episodes, laggingRounds, verify };
}

/** The whole run. Its processes and files end with the namespaces that it runs in. */
export async function play(settings: Settings): Promise<Report> {
  const stage = new Stage(settings);
  const episodes: Episode[] = [];
  const mishaps: string[] = [];
  await stage.start();
  await strikeAll(stage, episodes).catch((error: Error) => mishaps.push(error.message));
  for (const { name, process, log } of stage.replicas) {
    if (!process.running) mishaps.push(`${name} is not running.`);
    if (settings.logs || mishaps.length > 0) console.error(`--- ${name}\n${log}`);
  }
  await Promise.all(stage.replicas.map(({ process }) => process.stop('SIGKILL')));
  const history = await readHistory(stage, episodes);
  await stage.postgres.remove();

  const voids: Report['voids'] = {};
  for (const { status, cause } of history.results)
    if (status === 'void') voids[`${cause}`] = (voids[`${cause}`] ?? 0) + 1;
  const undecidable = history.results.filter((result) => isUndecidable(settings, history, result));
  return {
    seed: settings.seed,
    queue: settings.queue,
    seconds: Math.round(process.uptime()),
    rounds: history.rounds.length,
    checks:
      history.results.filter(({ status }) => status !== 'void').length -
      undecidable.filter(({ status }) => status !== 'void').length,
    undecidable: undecidable.length,
    targetLagMs: Object.fromEntries(stage.targets.lagMs),
    voids,
    episodes: episodes.map((episode) => ({ ...episode, voids: voidsIn(history, episode.round) })),
    violations: [
      ...check(settings, history),
      ...mishaps.map((detail): Violation => ({ rule: 'process', detail })),
    ],
  };
}
