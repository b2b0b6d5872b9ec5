import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import {
  cpSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { onTestFinished } from 'vitest';

const bin = resolve('bin/roundcall.js');
const outside = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !name.startsWith('ROUNDCALL_')),
);

/** The source of a check whose `check` method has this body. */
export const checkThat = (body: string, imports = '') =>
  `import { AgentCheck } from 'roundcall';\n${imports}\nexport default class extends AgentCheck {\n  async check(instance: any): Promise<void> { ${body} }\n}\n`;

export const oneInstance = 'instances: [{}]\n';

/** An agent's folder that lasts for one test, and the real command to use on it. */
export function agentFolder(files: Record<string, string | Buffer> = {}, { examples = false } = {}) {
  const path = mkdtempSync(join(tmpdir(), 'roundcall-agent-'));
  const stops: (() => Promise<unknown>)[] = [];
  onTestFinished(async () => {
    await Promise.all(stops.map((stop) => stop()));
    rmSync(path, { recursive: true, force: true });
  });
  const write = (name: string, content: string | Buffer) => {
    mkdirSync(dirname(join(path, name)), { recursive: true });
    writeFileSync(join(path, name), content);
  };
  if (examples) cpSync('examples/agent', path, { recursive: true });
  for (const [name, content] of Object.entries(files)) write(name, content);
  const argv = (words: string[]) => [bin, 'agent', ...words, '--config', path];

  const command = (...words: string[]) =>
    new Promise<{ code: unknown; stdout: string; stderr: string }>((done) =>
      execFile(process.execPath, argv(words), { env: outside }, (error, stdout, stderr) =>
        done({ code: error ? (error.code ?? error.signal) : 0, stdout, stderr }),
      ),
    );

  return {
    path,
    write,
    command,
    async check(name: string, ...words: string[]) {
      const { code, stdout, stderr } = await command('check', name, '--json', ...words);
      if (!stdout) throw new Error(stderr);
      return { code, stderr, ...JSON.parse(stdout) };
    },
    /** What `agent info` reads, without the cost of a process for each look. */
    status: (state = join(path, 'state')) => JSON.parse(readFileSync(join(state, 'status.json'), 'utf8')),
    /** The items that wait in the buffer. */
    buffered(): any[] {
      const buffer = join(path, 'state/buffer');
      const names = readdirSync(buffer).filter((name) => name.endsWith('.batch'));
      return names
        .sort()
        .flatMap((name) => JSON.parse(readFileSync(join(buffer, name), 'utf8').split('\n')[1]!));
    },
    /** The files in conf.d. */
    confD: () =>
      Object.fromEntries(
        readdirSync(join(path, 'conf.d')).map((name) => [
          name,
          readFileSync(join(path, 'conf.d', name), 'utf8'),
        ]),
      ),
    run(words: string[] = [], env: Record<string, string> = {}) {
      const child = spawn(process.execPath, argv(['run', ...words]), { env: { ...outside, ...env } });
      const exited = once(child, 'close');
      let log = '';
      child.stderr.on('data', (chunk) => (log += chunk));
      const stop = async (signal: NodeJS.Signals = 'SIGTERM') => (
        child.pid && child.kill(signal),
        (await exited)[0]
      );
      stops.push(stop);
      return { pid: child.pid!, log: () => log, stop };
    },
    /** A /proc that shows only these processes, so that setup cannot find servers that are not the test's. */
    procOf(pids: number[]) {
      const root = join(path, 'proc');
      mkdirSync(root);
      for (const entry of [...pids, 'stat', 'meminfo', 'loadavg', 'mounts'])
        symlinkSync(`/proc/${entry}`, join(root, String(entry)));
      symlinkSync('/proc/net', join(root, 'net'));
      return root;
    },
  };
}
