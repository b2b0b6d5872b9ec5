import { readFileSync } from 'node:fs';
import type { Result } from '@roundcall/core';
import type { Scoreboard } from '@roundcall/core/scoring';
import { startEmbeddedPostgres, type LabPostgres } from '../lab/embedded-postgres.js';
import { startRedis } from '../lab/redis.js';
import { Process, roundcall, until, type Launch } from './processes.js';
import { Workspace } from './workspace.js';

export const adminToken = 'the-staff-token-of-the-tests';

/** Real processes that score a competition, and a client of their API. */
export abstract class Engine {
  url = '';

  constructor(readonly workspace: Workspace) {}

  abstract get databaseUrl(): string;
  /** Runs a command that needs the database, such as `verify`. */
  abstract command(...args: string[]): ReturnType<typeof roundcall>;
  /** Stops every process and removes every file. */
  abstract remove(): Promise<void>;

  /** Calls a route under /api/v1 as staff, or with another token, or with `token: null` as nobody. */
  request(
    method: string,
    path: string,
    { body, token = adminToken }: { body?: unknown; token?: string | null } = {},
  ): Promise<Response> {
    const headers = {
      ...(token && { authorization: `Bearer ${token}` }),
      ...(body !== undefined && { 'content-type': 'application/json' }),
    };
    return fetch(`${this.url}/api/v1${path}`, {
      method,
      headers,
      body: body === undefined ? undefined : JSON.stringify(body),
    });
  }

  async json<Value = any>(method: string, path: string, body?: unknown): Promise<Value> {
    const reply = await this.request(method, path, { body });
    const text = await reply.text();
    if (!reply.ok) throw new Error(`${method} ${path} answered ${reply.status}: ${text}`);
    return text ? JSON.parse(text) : undefined;
  }

  scoreboard(): Promise<Scoreboard> {
    return this.json('GET', '/scoreboard');
  }

  async results(round: number): Promise<Result[]> {
    return (await this.json('GET', `/rounds/${round}/results`)).results;
  }

  async closed(round: number, ms?: number): Promise<Scoreboard> {
    return until(
      `round ${round} to close`,
      async () => ((await this.scoreboard()).round >= round ? this.scoreboard() : undefined),
      ms,
    );
  }

  /** Pauses, and waits for any open round to close. */
  async pause(): Promise<Scoreboard> {
    await this.json('POST', '/competition/pause');
    await until('the open round to close', async () => (await this.json('GET', '/clock')).openRound === null);
    return this.scoreboard();
  }

  /** From a pause, plays until a new round has opened, pauses again, and gives that round's results. */
  async playRound(): Promise<Result[]> {
    const next = (await this.scoreboard()).round + 1;
    await this.json('POST', '/competition/resume');
    await until('a round to open', async () => (await this.request('GET', `/rounds/${next}/results`)).ok);
    await this.pause();
    return this.results(next);
  }
}

/** `roundcall up`, on the embedded PostgreSQL and its queue. */
export class Up extends Engine {
  process!: Process;

  static async start(
    competition: object | string,
    {
      flags = [],
      env = {},
      workspace = new Workspace(),
    }: { flags?: string[]; env?: Launch['env']; workspace?: Workspace } = {},
  ): Promise<Up> {
    const up = new Up(workspace, flags, env);
    workspace.write('competition.yaml', competition);
    await up.launch().catch(async (error) => {
      await up.remove();
      throw error;
    });
    return up;
  }

  private constructor(
    workspace: Workspace,
    private readonly flags: string[],
    private readonly env: Launch['env'],
  ) {
    super(workspace);
  }

  get data(): string {
    return this.workspace.path('data');
  }

  get databaseUrl(): string {
    const password = readFileSync(`${this.data}/database-password`, 'utf8').trim();
    const port = readFileSync(`${this.data}/postgres/postmaster.pid`, 'utf8').split('\n')[3];
    return `postgres://roundcall:${password}@127.0.0.1:${port}/roundcall`;
  }

  /** Starts it again, on the same data. */
  async launch(): Promise<void> {
    const args = [
      'up',
      this.workspace.path('competition.yaml'),
      '--data',
      this.data,
      '--port',
      '0',
      ...this.flags,
    ];
    this.process = new Process(args, { env: { ROUNDCALL_ADMIN_TOKEN: adminToken, ...this.env } });
    this.url = await this.process.url();
  }

  command(...args: string[]): ReturnType<typeof roundcall> {
    return roundcall([...args, '--data', this.data], { env: this.env });
  }

  async remove(): Promise<void> {
    await this.process.stop();
    this.workspace.remove();
  }
}

/** A separate scheduler, API and workers, on PostgreSQL and Redis. Needs `redis-server`. */
export class Cluster extends Engine {
  readonly processes: Process[] = [];
  readonly workers: Process[] = [];
  api!: Process;
  scheduler!: Process;

  static async start(
    competition: object | string,
    {
      workers = 2,
      workerFlags = [],
      workspace = new Workspace(),
    }: { workers?: number; workerFlags?: string[]; workspace?: Workspace } = {},
  ): Promise<Cluster> {
    const cluster = new Cluster(workspace, ...(await Promise.all([startEmbeddedPostgres(), startRedis()])));
    try {
      // All at once on an empty database, as replicas of a new deployment start.
      const [api, scheduler, ...started] = await Promise.all([
        cluster.add('api'),
        cluster.add('scheduler'),
        ...Array.from({ length: workers }, () => cluster.add('worker', workerFlags)),
      ]);
      Object.assign(cluster, { api, scheduler, url: await api.url() });
      cluster.workers.push(...started);
      const { code, stderr } = await cluster.command(
        'apply',
        workspace.write('competition.yaml', competition),
      );
      if (code !== 0) throw new Error(stderr);
    } catch (error) {
      await cluster.remove();
      throw error;
    }
    return cluster;
  }

  private constructor(
    workspace: Workspace,
    readonly postgres: LabPostgres,
    readonly redis: Awaited<ReturnType<typeof startRedis>>,
  ) {
    super(workspace);
  }

  get databaseUrl(): string {
    return this.postgres.url;
  }

  get env(): Record<string, string> {
    return {
      ROUNDCALL_DATABASE_URL: this.postgres.url,
      ROUNDCALL_REDIS_URL: this.redis.url,
      ROUNDCALL_SECRET: 'the-secret-of-the-tests-0123456789',
      ROUNDCALL_ADMIN_TOKEN: adminToken,
    };
  }

  /** Starts one more part, and waits until it runs. A worker is not told of the database. */
  async add(
    part: 'api' | 'scheduler' | 'worker',
    flags: string[] = [],
    launch: Launch = {},
  ): Promise<Process> {
    const withheld =
      part === 'worker' ? { ROUNDCALL_DATABASE_URL: undefined, ROUNDCALL_ADMIN_TOKEN: undefined } : {};
    const started = new Process([part, '--port', '0', ...flags], {
      ...launch,
      env: { ...this.env, ...withheld, ...launch.env },
    });
    this.processes.push(started);
    await started.url();
    return started;
  }

  command(...args: string[]): ReturnType<typeof roundcall> {
    return roundcall(args, { env: this.env });
  }

  async remove(): Promise<void> {
    await Promise.all(this.processes.map((started) => started.stop('SIGKILL')));
    await Promise.all([this.postgres.remove(), this.redis.remove()]);
    this.workspace.remove();
  }
}
