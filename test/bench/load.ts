import { once } from 'node:events';
import { readlinkSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { createServer, type AddressInfo, type Socket } from 'node:net';
import { Cluster, type Engine, type Up } from '../engine/engine.js';
import { descendants, until } from '../engine/processes.js';
import { query } from '../lab/embedded-postgres.js';

export const host = '127.0.0.1';

/** Services that take turns being HTTP and TCP, all aimed at one nginx. */
export function servicesOn(port: number, count: number, types = ['http', 'tcp']): Record<string, unknown>[] {
  return Array.from({ length: count }, (_, index) => {
    const type = types[index % types.length];
    return {
      name: `service${index}`,
      type,
      host,
      port,
      options: type === 'http' ? { contains: 'Welcome' } : {},
    };
  });
}

/** A stand-in that answers "Welcome" after a delay, or never. */
export async function slowServer(delayMs?: number): Promise<{ port: number; remove(): void }> {
  const sockets = new Set<Socket>();
  const server = createServer((socket) => {
    sockets.add(socket);
    socket
      .resume()
      .on('error', () => undefined)
      .on('close', () => sockets.delete(socket));
    if (delayMs !== undefined)
      setTimeout(() => socket.end('HTTP/1.1 200 OK\r\ncontent-length: 7\r\n\r\nWelcome'), delayMs);
  }).listen({ port: 0, host, backlog: 4096 });
  await once(server, 'listening');
  const remove = () => {
    server.close();
    for (const socket of sockets) socket.destroy();
  };
  return { port: (server.address() as AddressInfo).port, remove };
}

function isNode(pid: number): boolean {
  try {
    return readlinkSync(`/proc/${pid}/exe`) === process.execPath;
  } catch {
    // One of PostgreSQL's processes has just ended.
    return false;
  }
}

/** roundcall's own processes, without the database's. */
export function nodePids(engine: Engine): number[] {
  const roots = (engine instanceof Cluster ? engine.processes : [(engine as Up).process]).filter(
    ({ running }) => running,
  );
  return roots.flatMap(({ pid }) => [pid, ...descendants(pid)]).filter(isNode);
}

export interface Played {
  seconds: number;
  up: number;
  down: number;
  void: number;
}

/** From a pause, plays one round without waiting out the interval. The time is from its opening to its close. */
export async function playNow(engine: Engine): Promise<Played> {
  const sql = (text: string, values?: unknown[]) => query(engine.databaseUrl, text, values);
  const [{ next }] = await sql(
    'UPDATE competition SET next_round_at = NULL, paused = false RETURNING round + 1 AS next',
  );
  const clock = () => engine.json('GET', '/clock');
  await until(
    'the round to open',
    async () => (await sql('SELECT 1 FROM rounds WHERE number = $1', [next])).length > 0,
  );
  await sql('UPDATE competition SET paused = true');
  await until(
    'the round to close',
    async () => (await sleep(200), (await clock()).openRound === null),
    180_000,
  );
  const [played] = await sql(
    `SELECT (SELECT extract(epoch FROM closed_at - opened_at)::float8 FROM rounds WHERE number = $1) AS seconds,
       count(*) FILTER (WHERE status = 'up')::int AS up, count(*) FILTER (WHERE status = 'down')::int AS down,
       count(*) FILTER (WHERE status = 'void')::int AS void
     FROM results WHERE round = $1`,
    [next],
  );
  return played;
}

/** The seconds of a round in which every check must pass. */
export async function playClean(engine: Engine): Promise<number> {
  const played = await playNow(engine);
  if (played.down + played.void > 0) throw new Error(`Not every check passed: ${JSON.stringify(played)}`);
  return played.seconds;
}
