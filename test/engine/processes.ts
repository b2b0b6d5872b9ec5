import { spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';

export const repository = fileURLToPath(new URL('../..', import.meta.url));

export interface Launch {
  env?: Record<string, string | undefined>;
  cwd?: string;
  /** The command that stands for `roundcall`, such as an installed copy or one behind `prlimit`. */
  command?: string[];
  uid?: number;
}

export const roundcallCommand = [process.execPath, `${repository}bin/roundcall.js`];

/** Polls until `probe` gives a truthy value. An exception counts as not yet. */
export async function until<Value>(
  what: string,
  probe: () => Value | Promise<Value>,
  ms = 60_000,
): Promise<NonNullable<Exclude<Value, false>>> {
  let failure: unknown;
  for (const deadline = performance.now() + ms; performance.now() < deadline; await sleep(50)) {
    try {
      const value = await probe();
      if (value) return value as NonNullable<Exclude<Value, false>>;
    } catch (error) {
      failure = error;
    }
  }
  throw new Error(`Gave up waiting for ${what}.`, { cause: failure });
}

/** A real `roundcall` process, built by `npm run build`. */
export class Process {
  readonly child: ChildProcess;
  readonly exited: Promise<number | null>;
  stdout = '';
  stderr = '';

  constructor(args: string[], { env, cwd, command = roundcallCommand, uid }: Launch = {}) {
    const inherited = Object.fromEntries(
      Object.entries(process.env).filter(([name]) => !name.startsWith('ROUNDCALL_')),
    );
    const [program = '', ...first] = command;
    const child = (this.child = spawn(program, [...first, ...args], {
      cwd,
      uid,
      gid: uid,
      env: { ...inherited, ...env },
    }));
    child.stdout.setEncoding('utf8').on('data', (text) => (this.stdout += text));
    child.stderr.setEncoding('utf8').on('data', (text) => (this.stderr = (this.stderr + text).slice(-1e6)));
    const kill = () => child.kill('SIGKILL');
    process.setMaxListeners(0).on('exit', kill);
    this.exited = once(child, 'exit').then(([code]) => (process.off('exit', kill), code));
  }

  get pid(): number {
    return this.child.pid ?? 0;
  }

  get running(): boolean {
    return this.child.exitCode === null && this.child.signalCode === null;
  }

  /** The address that it prints once it runs. */
  async url(ms = 90_000): Promise<string> {
    const printed = () =>
      /(?:scoreboard is|running|probes) at (https?:[^\s"]+)/.exec(
        /^The scoreboard.*/m.exec(this.stdout)?.[0] ??
          (this.child.spawnargs.some((arg) => ['up', 'demo', 'start'].includes(arg)) ? '' : this.stderr),
      )?.[1];
    await until('an address', () => printed() ?? !this.running, ms).catch(() => undefined);
    const url = printed();
    if (!url) throw new Error(`It printed no address:\n${this.stdout}${this.stderr}`);
    return url;
  }

  async stop(signal: NodeJS.Signals = 'SIGTERM'): Promise<number | null> {
    this.child.kill(signal);
    this.child.kill('SIGCONT');
    return this.exited;
  }
}

/** Runs a command to its end. */
export async function roundcall(
  args: string[],
  launch?: Launch,
): Promise<{ code: number | null; stdout: string; stderr: string }> {
  const run = new Process(args, launch);
  const [code] = await once(run.child, 'close');
  return { code, stdout: run.stdout, stderr: run.stderr };
}

function statOf(pid: number | string): string[] {
  try {
    return readFileSync(`/proc/${pid}/stat`, 'utf8')
      .replace(/^.*\) /s, '')
      .split(' ');
  } catch {
    return [];
  }
}

export function isAlive(pid: number): boolean {
  return !['Z', undefined].includes(statOf(pid)[0]);
}

export function descendants(pid: number): number[] {
  const parents = readdirSync('/proc')
    .filter((name) => /^\d+$/.test(name))
    .map((name) => [Number(name), Number(statOf(name)[1])]);
  const under = (parent: number): number[] =>
    parents.filter(([, of]) => of === parent).flatMap(([child]) => [child, ...under(child)]);
  return under(pid);
}

/** CPU seconds of a process and the children that it has waited for. */
export function ownCpuSeconds(pid: number): number {
  return (
    statOf(pid)
      .slice(11, 15)
      .reduce((sum, ticks) => sum + Number(ticks), 0) / 100
  );
}

/** The same, with its living descendants. */
export function cpuSeconds(pid: number): number {
  return [pid, ...descendants(pid)].reduce((sum, each) => sum + ownCpuSeconds(each), 0);
}
