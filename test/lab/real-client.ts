import { execFile } from 'node:child_process';

export interface ClientRun {
  status: 'up' | 'down';
  output: string;
}

/** Runs a protocol's usual client. Its verdict is its exit code. */
export function runClient(
  [program = '', ...args]: string[],
  { input = '', env = {} } = {},
): Promise<ClientRun> {
  return new Promise((resolve) => {
    const settings = { env: { PATH: process.env.PATH, LANG: 'C.UTF-8', ...env }, timeout: 60_000 };
    const child = execFile(program, args, settings, (error, stdout, stderr) =>
      resolve({ status: error ? 'down' : 'up', output: stdout + stderr }),
    );
    child.stdin?.on('error', () => {}).end(input);
  });
}
