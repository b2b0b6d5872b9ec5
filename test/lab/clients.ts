import { execFile } from 'node:child_process';

export interface ClientRun {
  ok: boolean;
  /** Standard output, then standard error. */
  output: string;
}

/** Runs a protocol's real client, whose verdict a check must share. */
export function runClient(
  program: string,
  args: readonly string[],
  { env = {}, input = '' }: { env?: Record<string, string>; input?: string } = {},
): Promise<ClientRun> {
  return new Promise((resolve) => {
    const settings = { env: { PATH: process.env.PATH, LANG: 'C.UTF-8', ...env }, timeout: 60_000 };
    const child = execFile(program, args, settings, (error, stdout, stderr) =>
      resolve({ ok: !error, output: stdout + stderr }),
    );
    child.stdin?.on('error', () => {}).end(input);
  });
}

/** curl with no settings but these, taking any certificate. */
export function curl(...args: string[]): Promise<ClientRun> {
  return runClient('curl', ['-qfsSk', '--noproxy', '*', ...args]);
}
