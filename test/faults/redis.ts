import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { until } from '../engine/processes.js';
import { freePort, startServer, type LabServer } from '../lab/server.js';

const run = promisify(execFile);

const ask = async (port: number, ...command: string[]): Promise<string> =>
  (await run('redis-cli', ['-p', `${port}`, ...command])).stdout;

async function order(port: number, ...command: string[]): Promise<void> {
  const reply = await ask(port, ...command);
  if (!reply.startsWith('OK')) throw new Error(`Redis answered ${command.join(' ')} with: ${reply}`);
}

const start = (port: number, ...flags: string[]): Promise<LabServer> =>
  startServer({
    port,
    prepare: () => ['redis-server', '--port', `${port}`, '--protected-mode', 'no', '--save', '', ...flags],
  });

/** The primary Redis, whichever process that is now. Its port stays the same. */
export class Redis {
  private demoted: LabServer | undefined;

  private constructor(
    private server: LabServer,
    readonly port: number,
  ) {}

  static async start(): Promise<Redis> {
    const port = await freePort();
    return new Redis(await start(port), port);
  }

  send(command: string): Promise<string> {
    return ask(this.port, command);
  }

  /** Kills it, and starts one that has only what was last saved, if `stale`, or nothing. */
  async restart(stale: boolean, meanwhile: () => Promise<unknown>): Promise<void> {
    if (stale) await this.send('SAVE');
    const [, dir = ''] = (await ask(this.port, 'CONFIG', 'GET', 'dir')).split('\n');
    await this.server.stop();
    await meanwhile();
    this.server = await start(this.port, ...(stale ? ['--dir', dir] : []));
    await until('Redis to load', async () => (await this.send('PING')).includes('PONG'));
  }

  /** Readies a replica, and returns what promotes it. The old primary keeps its connections, but not its address. */
  async standBy(): Promise<() => Promise<void>> {
    await this.demoted?.remove();
    const replica = await start(await freePort());
    await order(this.port, 'CONFIG', 'SET', 'repl-diskless-sync-delay', '0');
    await order(replica.port, 'REPLICAOF', '127.0.0.1', `${this.port}`);
    await until('the replica', async () =>
      (await ask(replica.port, 'INFO')).includes('master_link_status:up'),
    );
    return async () => {
      const aside = await freePort();
      await order(replica.port, 'REPLICAOF', 'NO', 'ONE');
      await order(this.port, 'CONFIG', 'SET', 'port', `${aside}`);
      await order(replica.port, 'CONFIG', 'SET', 'port', `${this.port}`);
      await order(aside, 'REPLICAOF', '127.0.0.1', `${this.port}`);
      [this.demoted, this.server] = [this.server, replica];
    };
  }
}
