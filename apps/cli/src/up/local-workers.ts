import { fork, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { InputError } from '@roundcall/input';
import type { QueueSettings } from '@roundcall/queue';
import { pause, type Logger } from '@roundcall/runtime';

export interface LocalWorkerSettings extends QueueSettings {
  count: number;
  plugins: readonly string[];
  sourceAddresses: readonly string[];
}

const restartMs = 1000;
const stopMs = 10_000;

/** Runs `roundcall worker` as child processes, and starts any again that ends. */
export class LocalWorkers {
  private readonly children = new Set<ChildProcess>();
  private readonly stopping = new AbortController();

  constructor(
    private readonly settings: LocalWorkerSettings,
    private readonly log: Logger,
  ) {}

  async start(): Promise<void> {
    const started = await Promise.all(Array.from({ length: this.settings.count }, () => this.spawn()));
    if (started.includes(false)) throw new InputError('A worker could not start. Its error is above.');
  }

  async stop(): Promise<void> {
    this.stopping.abort();
    await Promise.all(
      [...this.children].map(async (child) => {
        child.kill('SIGTERM');
        const timer = setTimeout(() => child.kill('SIGKILL'), stopMs);
        await once(child, 'exit');
        clearTimeout(timer);
      }),
    );
  }

  /** True once the worker takes jobs. It stops by itself when its channel to this process closes. */
  private spawn(): Promise<boolean> {
    const { plugins, sourceAddresses, queueUrl, secret } = this.settings;
    const {
      ROUNDCALL_DATABASE_URL,
      ROUNDCALL_REDIS_URL,
      ROUNDCALL_ADMIN_TOKEN,
      ROUNDCALL_TOKEN,
      ...inherited
    } = process.env;
    const flags = [
      '--port',
      '0',
      ...plugins.flatMap((plugin) => ['--plugins', plugin]),
      ...sourceAddresses.flatMap((address) => ['--source-addresses', address]),
    ];
    const child = fork(fileURLToPath(new URL('../bin/roundcall.js', import.meta.url)), ['worker', ...flags], {
      env: { ...inherited, ROUNDCALL_QUEUE_URL: queueUrl, ROUNDCALL_SECRET: secret },
      stdio: ['ignore', 2, 2, 'ipc'],
    });
    // A process that could not be started gives an error and no exit.
    if (child.pid !== undefined) this.children.add(child);
    else void this.replace('a failed start');
    return new Promise((resolve) => {
      child.once('message', () => resolve(true));
      child.on('error', () => resolve(false));
      child.once('exit', (code, signal) => {
        this.children.delete(child);
        resolve(false);
        void this.replace(signal ?? `exit code ${code}`);
      });
    });
  }

  private async replace(cause: string): Promise<void> {
    // Ctrl-C reaches the workers too, and this pause lets it reach us before they are replaced.
    await pause(restartMs, this.stopping.signal);
    if (this.stopping.signal.aborted) return;
    this.log.warn(`A worker ended with ${cause}, so another is starting.`);
    await this.spawn();
  }
}
