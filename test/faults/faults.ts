import { execFile } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { until } from '../engine/processes.js';
import type { Dice } from './dice.js';
import { severConnections } from './network.js';
import type { Replica } from './replica.js';
import type { Stage } from './stage.js';

const run = promisify(execFile);

export interface Moment {
  stage: Stage;
  dice: Dice;
  /** The round whose checks are in flight. */
  round: number;
  /** How long the fault lasts, if it has no length of its own. */
  ms: number;
}

/** Does the harm, undoes it, and says what it did. */
type Fault = (moment: Moment) => Promise<string>;

const busiestWorker = (stage: Stage) => stage.foremost(stage.workers, 'roundcall_worker_jobs');
const leader = (stage: Stage) => stage.foremost(stage.schedulers, 'roundcall_scheduler_leader');

async function replace(replicas: Replica[], signal: NodeJS.Signals, meanwhile: () => Promise<unknown>) {
  await Promise.all(replicas.map((replica) => replica.process.stop(signal)));
  await meanwhile();
  await Promise.all(replicas.map((replica) => replica.start()));
}

async function freeze(pids: number[], meanwhile: () => Promise<unknown>) {
  for (const pid of pids) process.kill(pid, 'SIGSTOP');
  await meanwhile();
  // A worker ends a child that has been silent for too long.
  for (const pid of pids) await run('kill', ['-CONT', `${pid}`]).catch(() => undefined);
}

/** Lowers the soft limit only. A child may have ended by now. */
async function limitDescriptors(pid: number, limit: number) {
  await run('prlimit', ['--pid', `${pid}`, `--nofile=${limit}:`]).catch(() => undefined);
}

/** Cuts workers off in a round that has no canaries, which is as most competitions are. */
async function cutWithoutCanaries({ stage, dice }: Moment, choose: () => Promise<Replica[]>) {
  await stage.apply({ canaries: [] });
  await stage.closed(await stage.openRound());
  const round = await stage.freshRound();
  const workers = await choose();
  const how = dice.pick(['dropped', 'unreachable'] as const);
  const mends = await Promise.all(workers.map(({ host }) => host!.cut(how)));
  await stage.closed(round);
  await Promise.all([...mends.map((mend) => mend()), stage.apply()]);
  return `${workers.map(({ name }) => name).join(', ')} cut off (${how}) in round ${round}, with no canaries`;
}

export const faults = {
  async 'worker-killed'({ stage, round }) {
    const worker = await busiestWorker(stage);
    await replace([worker], 'SIGKILL', () => stage.closed(round));
    return `kill -9 of ${worker.name}, for the rest of the round`;
  },

  async 'worker-stopped'({ stage, round }) {
    const worker = await busiestWorker(stage);
    await replace([worker], 'SIGTERM', () => stage.closed(round));
    return `SIGTERM to ${worker.name}`;
  },

  async 'worker-frozen'({ stage, dice, ms }) {
    const worker = await busiestWorker(stage);
    const [own, children] = [[worker.process.pid], worker.childPids];
    const parts = { 'every process': [...own, ...children], 'the parent': own, 'the children': children };
    const [part, pids] = dice.pick(Object.entries(parts));
    const frozenMs = stage.settings.timeoutMs + ms / 2;
    await freeze(pids, () => sleep(frozenMs));
    return `SIGSTOP of ${part} of ${worker.name} for ${frozenMs} ms`;
  },

  async 'workers-lost'({ stage, round }) {
    await replace(stage.workers, 'SIGKILL', () => stage.closed(round));
    return 'kill -9 of every worker, until the round reached its deadline';
  },

  async 'worker-cut-off'({ stage, dice, round, ms }) {
    const worker = await busiestWorker(stage);
    const how = dice.pick(['dropped', 'unreachable'] as const);
    const mend = await worker.host!.cut(how);
    await stage.closed(round);
    await sleep(ms / 4);
    await mend();
    return `${worker.name} cut off (${how}) into the next round`;
  },

  async 'worker-link-flaps'({ stage, dice }) {
    const worker = await busiestWorker(stage);
    const how = dice.pick(['dropped', 'unreachable'] as const);
    const cutMs = dice.between(300, stage.settings.timeoutMs);
    const mend = await worker.host!.cut(how);
    await sleep(cutMs);
    await mend();
    return `${worker.name} cut off (${how}) for ${cutMs} ms`;
  },

  'worker-cut-off-no-canaries': (moment) =>
    cutWithoutCanaries(moment, async () => [await busiestWorker(moment.stage)]),

  'workers-cut-off-no-canaries': (moment) => cutWithoutCanaries(moment, async () => moment.stage.workers),

  async 'costly-replies'({ stage, dice, round }) {
    // More of them would take the CPU from the targets too, which share the machine.
    const teams = (stage.targets.costlyTeams = dice.shuffled(stage.hostileTeams).slice(0, 2));
    await stage.closed(round + 1);
    stage.targets.costlyTeams = [];
    return `teams ${teams.join(' and ')} kept their runners busy, through the next round`;
  },

  async 'few-descriptors'({ stage, dice, round }) {
    const worker = await busiestWorker(stage);
    const pids = [...dice.pick([[], [worker.process.pid]]), ...worker.childPids];
    // An idle Node.js process holds about 20.
    const limit = dice.between(16, 28);
    for (const pid of pids) await limitDescriptors(pid, limit);
    await stage.closed(round + 1);
    for (const pid of [worker.process.pid, ...worker.childPids]) await limitDescriptors(pid, 4096);
    return `${limit} descriptors for ${pids.length} of the processes of ${worker.name}, through the next round`;
  },

  async 'scheduler-killed'({ stage, round }) {
    const scheduler = await leader(stage);
    await replace([scheduler], 'SIGKILL', () => stage.closed(round));
    return `kill -9 of the leading ${scheduler.name}, until the other closed the round`;
  },

  async 'scheduler-frozen'({ stage, round }) {
    const scheduler = await leader(stage);
    await freeze([scheduler.process.pid], () => stage.closed(round));
    return `SIGSTOP of the leading ${scheduler.name}, until the other closed the round`;
  },

  async 'api-killed'({ stage, ms }) {
    await replace([stage.api], 'SIGKILL', () => sleep(ms));
    return `kill -9 of the only API, for ${ms} ms`;
  },

  async 'redis-restarted'({ stage, dice, ms }) {
    const stale = dice.pick([true, false]);
    await stage.redis.restart(stale, () => sleep(ms));
    return `kill -9 of Redis for ${ms} ms, which came back ${stale ? 'with an old snapshot' : 'empty'}`;
  },

  async 'redis-flushed'({ stage, dice }) {
    const times = dice.between(1, 3);
    for (let time = 0; time < times; time++) {
      await stage.redis.send('FLUSHALL');
      await sleep(dice.between(0, 700));
    }
    return `FLUSHALL, ${times} in a row`;
  },

  async 'postgres-restarted'({ stage, ms }) {
    await stage.postgres.stop();
    await sleep(ms);
    await stage.postgres.start();
    return `PostgreSQL stopped for ${ms} ms`;
  },

  async 'postgres-crashed'({ stage }) {
    const checkpointer = "SELECT pid FROM pg_stat_activity WHERE backend_type = 'checkpointer'";
    const [{ pid }] = await stage.query(checkpointer);
    process.kill(pid, 'SIGKILL');
    await until('PostgreSQL to recover', async () => (await stage.query(checkpointer))[0].pid !== pid);
    return 'kill -9 inside PostgreSQL, which then recovered from its log';
  },

  async 'redis-moved'({ stage }) {
    const count = await severConnections(
      stage.redis.port,
      stage.workers.map(({ host }) => host!),
    );
    return `${count} connections to Redis went silent`;
  },

  async 'redis-failover'({ stage }) {
    const promote = await stage.redis.standBy();
    await stage.freshRound();
    await promote();
    return 'a replica took over the address of Redis, which stayed connected and read-only';
  },

  async 'postgres-moved'({ stage }) {
    const hosts = stage.redis ? [] : stage.workers.map(({ host }) => host!);
    const count = await severConnections(stage.postgresPort, hosts);
    // The server frees the locks of a silent transaction after 15 s.
    await sleep(15_000);
    return `${count} connections to PostgreSQL went silent`;
  },

  async 'clocks-skewed'({ stage, dice, round }) {
    const skews = dice.shuffled([-86_400, -3600, -20, 20, 3600, 86_400]);
    stage.replicas.forEach((replica, index) => replica.skew(skews[index]! * 1000));
    await stage.closed(round + 1);
    for (const replica of stage.replicas) replica.skew(0);
    return `the clocks jumped by ${skews.join(', ')} s, and back after the next round`;
  },
} satisfies Record<string, Fault>;

export type FaultName = keyof typeof faults;
