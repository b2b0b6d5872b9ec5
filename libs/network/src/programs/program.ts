import { spawn } from 'node:child_process';
import {
  contactOf,
  EngineFault,
  findProgram,
  findTool,
  MissingToolError,
  searchPath,
  type Tool,
} from '@roundcall/core';
import { defaultMaxBytes } from '../matching/options.js';
import { onAbort } from '../sockets/target.js';

export interface ProgramSettings {
  signal: AbortSignal;
  /** Added to an environment that holds only PATH and LANG. */
  env?: Record<string, string | undefined>;
  /** Written to standard input, which is then closed. */
  input?: string | Buffer;
  cwd?: string;
  /** The most standard output to keep. */
  maxBytes?: number;
  /** What to do past `maxBytes`: kill the program (the default), or drop the rest and wait for its exit. */
  overflow?: 'kill' | 'drop';
  /** Takes standard output in place of `stdout`, which then stays empty. */
  onOutput?(chunk: Buffer): void;
  /** Sees all of standard error, of which `stderr` keeps only the end. */
  onErrorOutput?(chunk: Buffer): void;
}

export interface ProgramResult {
  /** Null when a signal ended the program. */
  code: number | null;
  stdout: Buffer;
  /** Its last 8 KiB. */
  stderr: string;
  /** The program wrote more than `maxBytes`. */
  cut: boolean;
}

const maxErrorBytes = 8192;

/** For a fallback. Without it the check's own verdict stands, since a server's reply must not lead to a void. */
export function hasTool({ commands }: Tool): boolean {
  return findProgram(commands) !== undefined;
}

function startFailure(command: string, cause: NodeJS.ErrnoException): Error {
  if (cause.code === 'ENOENT') return new MissingToolError(command);
  const failure = new EngineFault(`The worker could not start ${command}: ${cause.code ?? cause.message}.`);
  return Object.assign(failure, { cause });
}

// Linux refuses to start a program with a longer argument or variable.
const maxValueBytes = 128 * 1024 - 256;

/** Node's own error for these would repeat the value, which may be a password. */
function checkValues(args: readonly string[], env: ProgramSettings['env'] = {}): void {
  for (const [name, value = ''] of [...args.map((arg) => ['An argument', arg]), ...Object.entries(env)]) {
    if (value.includes('\0') || Buffer.byteLength(value) > maxValueBytes)
      throw new Error(
        `${name} cannot be passed to a program: it holds a NUL byte or is over 127 KiB. Change it.`,
      );
  }
}

/** Runs a program with no shell. It and all its children are killed when it exits or the signal aborts. */
export function runProgram(
  program: string | Tool,
  args: readonly string[],
  {
    signal,
    env,
    input,
    cwd,
    maxBytes = defaultMaxBytes,
    overflow = 'kill',
    onOutput,
    onErrorOutput,
  }: ProgramSettings,
): Promise<ProgramResult> {
  return new Promise((resolve, reject) => {
    signal.throwIfAborted();
    const command = typeof program === 'string' ? program : findTool(program);
    checkValues(args, env);
    const child = spawn(command, args, {
      cwd,
      detached: true,
      env: { PATH: searchPath(), LANG: 'C.UTF-8', ...env },
    });
    child.on('error', (error) => reject(startFailure(command, error)));
    const { pid } = child;
    if (pid === undefined) return;
    contactOf(signal)?.reach();

    let killed = false;
    const killGroup = (): void => {
      // Once only: after that the number may belong to another process.
      if (killed) return;
      killed = true;
      try {
        process.kill(-pid, 'SIGKILL');
      } catch {
        child.kill('SIGKILL');
      }
    };
    const stdout: Buffer[] = [];
    let size = 0;
    let stderr = Buffer.alloc(0);
    child.stdout.on('data', (chunk: Buffer) => {
      if (onOutput) onOutput(chunk);
      else if (size < maxBytes) stdout.push(chunk.subarray(0, maxBytes - size));
      size += chunk.length;
      if (size > maxBytes && overflow === 'kill') killGroup();
    });
    child.stderr.on('data', (chunk: Buffer) => {
      onErrorOutput?.(chunk);
      stderr = Buffer.concat([stderr, chunk.subarray(-maxErrorBytes)]).subarray(-maxErrorBytes);
    });
    child.stdin.on('error', () => {}).end(input);
    child.on('exit', killGroup);
    child.on('close', (code) =>
      resolve({ code, stdout: Buffer.concat(stdout), stderr: stderr.toString(), cut: size > maxBytes }),
    );
    onAbort(signal, () => {
      killGroup();
      for (const pipe of [child.stdin, child.stdout, child.stderr]) pipe.destroy();
      reject(signal.reason);
    });
  });
}
