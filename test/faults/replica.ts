import { readFileSync, writeFileSync } from 'node:fs';
import { Process, repository, until, type Launch } from '../engine/processes.js';
import type { Host } from './network.js';

/** One scheduler, API or worker. As a supervisor would, the run starts again those that it kills. */
export class Replica {
  process!: Process;
  url = '';
  /** What its earlier processes printed. */
  private earlier = '';

  constructor(
    readonly name: string,
    private readonly args: string[],
    private readonly launch: Launch & { command: string[] },
    private readonly skewFile: string,
    readonly host?: Host,
  ) {
    this.skew(0);
  }

  get log(): string {
    return this.earlier + this.process.stderr;
  }

  /** Those that run its checks. */
  get childPids(): number[] {
    const { pid } = this.process;
    return readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8').split(' ').filter(Boolean).map(Number);
  }

  async start(): Promise<void> {
    this.earlier += this.process?.stderr ?? '';
    this.process = new Process([...this.args, '--port', '0', '--host', this.host?.address ?? '127.0.0.1'], {
      command: ['setsid', ...(this.host?.enter ?? []), ...this.launch.command],
      env: {
        ...this.launch.env,
        SKEW_FILE: this.skewFile,
        NODE_OPTIONS: `--import "${repository}test/faults/skewed-clock.js"`,
      },
    });
    this.url = await this.process.url();
  }

  skew(ms: number): void {
    writeFileSync(this.skewFile, String(ms));
  }

  async ready(): Promise<void> {
    await until(`${this.name} to be ready`, async () => (await this.get('/readyz')).ok, 30_000);
  }

  /** The sum of a metric's series. */
  async metric(name: string): Promise<number> {
    const text = await (await this.get('/metrics')).text();
    const series = text.matchAll(new RegExp(`^${name}(?:\\{.*\\})? (\\S+)$`, 'gm'));
    return [...series].reduce((sum, [, value]) => sum + Number(value), 0);
  }

  private get(path: string): Promise<Response> {
    return fetch(this.url + path, { signal: AbortSignal.timeout(10_000) });
  }
}
