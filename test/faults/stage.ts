import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';
import { adminToken } from '../engine/engine.js';
import { roundcall, roundcallCommand, until } from '../engine/processes.js';
import { Workspace } from '../engine/workspace.js';
import { startEmbeddedPostgres, type LabPostgres } from '../lab/embedded-postgres.js';
import { hostileValues } from './hostility.js';
import { exposeToWorkers, Host, queueHost, setUpNetwork } from './network.js';
import { Redis } from './redis.js';
import { Replica } from './replica.js';
import { Targets } from './targets.js';
import { isHostile, numbers } from './truth.js';
import { buildWithoutVoidRule } from './without-void-rule.js';
import type { Field } from './truth.js';

export interface StageSettings extends Field {
  queue: 'redis' | 'postgres';
  timeoutMs: number;
  deadlineMs: number;
  /** The longest that a server is kept away. */
  outageMs: number;
  voidRule: boolean;
  logs: boolean;
}

/** Two schedulers, an API and three workers on PostgreSQL and either queue, with the targets that they score. */
export class Stage {
  readonly targets: Targets;
  readonly workspace = new Workspace();
  postgres!: LabPostgres;
  /** Absent when the queue is in PostgreSQL. */
  redis!: Redis;
  api!: Replica;
  schedulers: Replica[] = [];
  workers: Replica[] = [];
  private competition: object = {};
  private pool!: pg.Pool;
  private lastOpened = 0;
  private reading: Promise<number> | undefined;

  constructor(readonly settings: StageSettings) {
    this.targets = new Targets(settings, () => this.openRound());
  }

  get replicas(): Replica[] {
    return [this.api, ...this.schedulers, ...this.workers].filter(Boolean);
  }

  private get env(): Record<string, string> {
    return {
      ROUNDCALL_DATABASE_URL: this.postgres.url,
      ...(this.redis
        ? { ROUNDCALL_REDIS_URL: `redis://${queueHost}:${this.redis.port}` }
        : { ROUNDCALL_QUEUE_URL: this.postgres.queueUrl.replace('127.0.0.1', queueHost) }),
      ROUNDCALL_ADMIN_TOKEN: adminToken,
      ROUNDCALL_SECRET: 'the-secret-of-the-fault-run-0123456789',
    };
  }

  async start(): Promise<void> {
    const { settings, workspace } = this;
    await setUpNetwork();
    this.postgres = await startEmbeddedPostgres();
    if (settings.queue === 'redis') this.redis = await Redis.start();
    else await exposeToWorkers(this.postgresPort);
    this.pool = new pg.Pool({ connectionString: this.postgres.url, max: 3 }).on('error', () => undefined);
    const command = settings.voidRule ? roundcallCommand : buildWithoutVoidRule(workspace);
    const replica = (name: string, args: string[], host?: Host) => {
      const env = { ...this.env, ...(host && { ROUNDCALL_DATABASE_URL: undefined }) };
      return new Replica(name, args, { command, env }, workspace.path(`${name}.skew`), host);
    };
    this.api = replica('api', ['api']);
    this.schedulers = numbers(2).map((number) => replica(`scheduler ${number}`, ['scheduler']));
    // Any two workers can hold a whole round, and no one can take it all.
    const worker = ['worker', '--concurrency', `${Math.ceil(settings.teams / 2)}`];
    for (const number of numbers(3))
      this.workers.push(replica(`worker ${number}`, worker, await Host.create(number)));
    await Promise.all(this.replicas.map((started) => started.start()));

    this.competition = await this.targets.start(settings);
    await this.apply();
    for (const [index, team] of this.hostileTeams.entries()) {
      const reply = await fetch(`${this.api.url}/api/v1/teams/${team}/info`, {
        method: 'PATCH',
        headers: { authorization: `Bearer ${adminToken}`, 'content-type': 'application/json' },
        body: JSON.stringify({ motto: hostileValues[index % hostileValues.length] }),
      });
      if (!reply.ok) throw new Error(await reply.text());
    }
  }

  get hostileTeams(): number[] {
    return numbers(this.settings.teams).filter(isHostile);
  }

  get postgresPort(): number {
    return Number(new URL(this.postgres.url).port);
  }

  /** Applies the competition, with these keys in place of its own. */
  async apply(changes: object = {}): Promise<void> {
    const file = this.workspace.write('competition.yaml', { ...this.competition, ...changes });
    const { code, stderr } = await this.command('apply', file);
    if (code !== 0) throw new Error(stderr);
  }

  command(...args: string[]): ReturnType<typeof roundcall> {
    return roundcall(args, { env: this.env });
  }

  async query(sql: string, values: unknown[] = []): Promise<any[]> {
    return (await this.pool.query(sql, values)).rows;
  }

  /** The latest round to open. Close calls share a query. No round opens while the database is away. */
  openRound(): Promise<number> {
    return (this.reading ??= sleep(10).then(async () => {
      this.reading = undefined;
      const [row] = await this.query('SELECT max(number) FROM rounds').catch(() => []);
      return (this.lastOpened = Math.max(this.lastOpened, row?.max ?? 0));
    }));
  }

  /** Waits for a round whose first check has only just reached a target. */
  async freshRound(): Promise<number> {
    await until('a new round', () => performance.now() - this.targets.roundBegan < 400, this.patienceMs);
    return this.targets.round;
  }

  /** Waits for a round to close, and gives its number of void slots. */
  async closed(round: number): Promise<number> {
    const sql = `SELECT (SELECT count(*)::int FROM results WHERE round = $1 AND status = 'void') AS voids
      FROM rounds WHERE number = $1 AND closed_at IS NOT NULL`;
    const read = async () => (await this.query(sql, [round]))[0];
    return (await until(`round ${round} to close`, read, this.patienceMs)).voids;
  }

  /** Of these replicas, the one with the most of a metric, once any has some. */
  foremost(replicas: Replica[], metric: string): Promise<Replica> {
    return until(`a replica with ${metric}`, async () => {
      const values = await Promise.all(replicas.map((replica) => replica.metric(metric)));
      return Math.max(...values) > 0 && replicas[values.indexOf(Math.max(...values))];
    });
  }

  private get patienceMs(): number {
    return 3 * this.settings.deadlineMs + 15_000;
  }
}
