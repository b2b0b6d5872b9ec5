import { spawn, type ChildProcess } from 'node:child_process';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { chmodSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { connect, createServer, type AddressInfo } from 'node:net';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { findProgram } from './needs.js';

export interface Place {
  port: number;
  /** A temporary folder that every user can enter. */
  dir: string;
  /** Writes a file under `dir` and returns its path. */
  write(name: string, content: string | Buffer, mode?: number): string;
}

export interface Recipe {
  /** Writes the server's files, once, and returns the command that runs it in the foreground. */
  prepare(place: Place): string[] | Promise<string[]>;
  /** By default a server is ready when its TCP port accepts. A pattern is looked for in its output. */
  ready?: RegExp | ((place: Place) => boolean | Promise<boolean>);
  env?: Record<string, string>;
  port?: number;
}

export interface LabServer extends Place {
  /** Kills the server with its children, and keeps its port and files. */
  stop(): Promise<void>;
  /** Starts a stopped server again. */
  start(): Promise<void>;
  /** Stops the server and removes its folder. */
  remove(): Promise<void>;
  /** What it has printed since it last started. */
  output(): string;
}

/** A loopback port that is free for both TCP and UDP. */
export async function freePort(): Promise<number> {
  for (;;) {
    const tcp = createServer().listen(0, '127.0.0.1');
    await once(tcp, 'listening');
    const { port } = tcp.address() as AddressInfo;
    const udp = createSocket('udp4').bind(port, '127.0.0.1');
    const free = await once(udp, 'listening').then(Boolean, () => false);
    await Promise.all([once(tcp.close(), 'close'), once(udp.close(), 'close')]);
    if (free) return port;
  }
}

export function accepts(port: number): Promise<boolean> {
  const socket = connect(port, '127.0.0.1');
  return once(socket, 'connect')
    .then(Boolean, () => false)
    .finally(() => socket.destroy());
}

export function listensOnUdp({ port }: Place): boolean {
  return readFileSync('/proc/net/udp', 'utf8').includes(
    `: 0100007F:${port.toString(16).toUpperCase().padStart(4, '0')} `,
  );
}

/** Starts a real server on a free loopback port, and waits until it is ready. */
export async function startServer({ prepare, ready, env, ...recipe }: Recipe): Promise<LabServer> {
  const dir = mkdtempSync(join(tmpdir(), 'roundcall-lab-'));
  chmodSync(dir, 0o755);
  const place: Place = {
    port: recipe.port ?? (await freePort()),
    dir,
    write(name, content, mode = 0o644) {
      const path = join(dir, name);
      mkdirSync(dirname(path), { recursive: true });
      writeFileSync(path, content, { mode });
      return path;
    },
  };
  let command: string[] = [];
  let child: ChildProcess | undefined;
  let output = '';

  const running = () => child?.pid !== undefined && child.exitCode === null && child.signalCode === null;
  const kill = () => {
    try {
      if (child?.pid) process.kill(-child.pid, 'SIGKILL');
    } catch {
      // The whole group has gone already.
    }
  };
  const isReady = () =>
    ready instanceof RegExp ? ready.test(output) : ready ? ready(place) : accepts(place.port);

  async function start() {
    if (running()) return;
    const [program = '', ...args] = command;
    output = '';
    child = spawn(findProgram(program) ?? program, args, {
      cwd: dir,
      detached: true,
      env: { ...process.env, ...env },
    });
    child.on('error', (error) => (output += error.message));
    for (const pipe of [child.stdout, child.stderr])
      pipe?.on('data', (chunk) => (output = (output + chunk).slice(-65_536)));
    process.on('exit', kill);
    for (const deadline = Date.now() + 60_000; !(await isReady());) {
      const alive = running();
      await sleep(25);
      if (!alive || Date.now() > deadline) throw new Error(`${command.join(' ')} did not start:\n${output}`);
    }
  }

  async function stop() {
    if (!child) return;
    const exited = running() && once(child, 'exit');
    kill();
    await exited;
    child = undefined;
    process.off('exit', kill);
    // A killed child may hold the listening socket a moment longer than its parent.
    for (let tries = 0; tries < 200 && (await accepts(place.port)); tries++) await sleep(25);
  }

  async function remove() {
    await stop();
    rmSync(dir, { recursive: true, force: true, maxRetries: 3 });
  }

  try {
    command = await prepare(place);
    await start();
  } catch (error) {
    await remove();
    throw error;
  }
  return { ...place, start, stop, remove, output: () => output };
}
