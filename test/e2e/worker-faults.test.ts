import { once } from 'node:events';
import { createServer, type AddressInfo, type Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { Queue } from 'bullmq';
import { Redis } from 'ioredis';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { Queues } from '@roundcall/queue';
import { Cluster } from '../engine/engine.js';
import { descendants, until } from '../engine/processes.js';
import { query } from '../lab/embedded-postgres.js';
import { needs } from '../lab/needs.js';
import { freePort } from '../lab/server.js';

const host = '127.0.0.1';

/** A target that says nothing until it is told to, so that a fault can be placed inside a check. */
class Gate {
  held: Socket[] = [];
  open = false;
  readonly server = createServer((socket) => {
    socket.on('error', () => undefined);
    if (this.open) socket.end('hello');
    else this.held.push(socket);
  }).listen(0, host);

  get port(): number {
    return (this.server.address() as AddressInfo).port;
  }

  close(): void {
    this.open = false;
    for (const socket of this.held.splice(0)) socket.destroy();
  }
}

describe.runIf(needs('redis-server'))('a cluster', () => {
  const [slow, quick] = [new Gate(), new Gate()];
  let cluster: Cluster;
  let round = 0;

  const competition = (extra = {}, timeout = 60) => ({
    name: 'Faults',
    rounds: { interval: 60, timeout, paused: round === 0, count: Math.max(1, round) },
    teams: [{ number: 1, overrides: { door: { port: slow.port } } }, { number: 2 }],
    services: [{ name: 'door', type: 'tcp', host, port: quick.port, options: { contains: 'hello' } }],
    ...extra,
  });
  async function openRound(extra?: object, timeout?: number) {
    slow.close();
    round += 1;
    await cluster.command('apply', cluster.workspace.write('competition.yaml', competition(extra, timeout)));
    await query(cluster.postgres.url, 'UPDATE competition SET next_round_at = now()');
  }
  async function statuses() {
    await cluster.closed(round);
    return (await cluster.results(round)).map(({ status }) => status);
  }
  const held = () => until('the check to connect', () => slow.held.length > 0);
  const metric = async (url: string, name: string) =>
    Number((await (await fetch(`${url}/metrics`)).text()).split(`\n${name} `)[1]?.split('\n')[0]);

  beforeAll(async () => {
    quick.open = true;
    cluster = await Cluster.start(competition(), { workers: 1 });
  });
  afterAll(async () => {
    await cluster?.remove();
    for (const gate of [slow, quick]) gate.server.close();
    slow.close();
  });

  test("stores other teams' results while one team hangs, and shows that check in progress", async () => {
    await openRound();
    await until("team 2's result", async () => (await cluster.results(round)).length === 1);
    await expect
      .poll(async () => (await query(cluster.postgres.url, 'SELECT report FROM workers'))[0]?.report.running)
      .toEqual([[1, 1, 'door']]);
    expect((await cluster.scoreboard()).round).toBe(0);
  });

  test('drops and counts results that are forged, or sealed for a round that is not open', async () => {
    const [{ seed }] = await query(cluster.postgres.url, 'SELECT seed FROM rounds');
    const verdicts = [{ ...(await cluster.results(round))[0], team: 1, status: 'down' as const, points: 0 }];
    const open = (secret: string) => Queues.open({ queueUrl: cluster.redis.url, secret }, console);
    const [outsider, insider] = await Promise.all([
      open('another secret'),
      open(cluster.env.ROUNDCALL_SECRET),
    ]);
    const connection = new Redis(cluster.redis.url);
    const raw = new Queue('results', { connection, prefix: 'roundcall' });
    await Promise.all([
      outsider.results.send([{ round, seed, verdicts }]),
      insider.results.send([{ round, seed: 'old', verdicts }]),
      raw.add('results', { round, seed, verdicts }),
    ]);
    await Promise.all([outsider.close(), insider.close(), raw.close()]);
    connection.disconnect();

    await expect
      .poll(() => metric(cluster.url, 'roundcall_results_dropped_total{reason="bad_signature"}'))
      .toBe(2);
    await expect.poll(() => metric(cluster.url, 'roundcall_results_dropped_total{reason="late"}')).toBe(1);
    expect(await cluster.results(round)).toHaveLength(1);
  });

  test.each(['SIGTERM', 'SIGKILL'] as const)(
    'judges a check elsewhere, in the same round, when its worker gets %s',
    async (signal) => {
      if (signal === 'SIGKILL') await openRound();
      await held();
      const [old] = cluster.workers.splice(0, 1, await cluster.add('worker'));
      slow.open = true;
      expect(await old.stop(signal)).toBe(signal === 'SIGTERM' ? 0 : null);
      expect(await statuses()).toEqual(['up', 'up']);
    },
  );

  test('does not call a timeout down when the worker was frozen', async () => {
    await openRound({}, 2);
    await held();
    const pids = [cluster.workers[0].pid, ...descendants(cluster.workers[0].pid)];
    for (const pid of pids) process.kill(pid, 'SIGSTOP');
    await sleep(2600);
    slow.open = true;
    for (const pid of pids) process.kill(pid, 'SIGCONT');
    expect(await statuses()).toEqual(['up', 'up']);
    expect(
      await metric(await cluster.workers[0].url(), 'roundcall_checks_total{status="void"}'),
    ).toBeGreaterThan(0);
  });

  test('voids a failure and takes no jobs while no canary answers, then judges again', async () => {
    const canary = createServer((socket) => socket.destroy()).listen(await freePort(), host);
    await once(canary, 'listening');
    const { port } = canary.address() as AddressInfo;
    await openRound({ canaries: [`${host}:${port}`] });
    await held();
    canary.close();
    slow.close();
    await expect
      .poll(async () => (await cluster.results(round))[0])
      .toMatchObject({ team: 1, status: 'void', error: expect.stringContaining('canaries') });
    expect((await fetch(`${await cluster.workers[0].url()}/readyz`)).status).toBe(503);
    await expect
      .poll(async () =>
        metric(await cluster.scheduler.url(), 'roundcall_queue_depth{queue="scans",state="waiting"}'),
      )
      .toBeGreaterThan(0);
    expect(slow.held).toEqual([]);

    slow.open = true;
    canary.listen(port, host);
    expect(await statuses()).toEqual(['up', 'up']);
    canary.close();
  });

  test('a cut-off worker learns that staff have removed the canary', async () => {
    await expect.poll(async () => metric(await cluster.workers[0].url(), 'roundcall_worker_cut_off')).toBe(1);
    await openRound();
    await held();
    slow.close();
    expect(await statuses()).toEqual(['down', 'up']);
  });
});
