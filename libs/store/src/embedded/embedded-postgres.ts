import type { ChildProcess } from 'node:child_process';
import { createHmac } from 'node:crypto';
import { once } from 'node:events';
import { closeSync, existsSync, openSync, readFileSync } from 'node:fs';
import { createServer, type AddressInfo } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';
import { InputError } from '@roundcall/input';
import { spawnTethered } from '@roundcall/runtime/processes';
import { accountForPostgres } from './account.js';
import { chooseBuild, type Build } from './builds.js';
import {
  claimCluster,
  clusterVersion,
  createCluster,
  ownFolder,
  postgresEnv,
  stopOrphan,
} from './cluster-files.js';
import { prepareNpmCopy, removeCopy } from './npm-copy.js';
import { searchPlaces, type Place } from './places.js';

const settings = {
  listen_addresses: '127.0.0.1',
  unix_socket_directories: '',
  max_connections: 200,
  shared_buffers: '256MB',
  max_wal_size: '2GB',
  max_locks_per_transaction: 256,
  // The queue's tables turn over every round.
  autovacuum_naptime: '10s',
  // Debian's build has a compiler, which takes longer than the queries that it would speed up.
  jit: 'off',
  log_checkpoints: 'off',
  log_min_error_statement: 'panic',
};

async function freePort(): Promise<number> {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}

/** A real PostgreSQL server that keeps its files in `folder`/postgres and listens on loopback only. */
export class EmbeddedPostgres {
  readonly build: Build;
  private readonly account = accountForPostgres();
  private readonly cluster: string;
  private readonly logFile: string;
  private readonly copyNote: string;
  private child: ChildProcess | undefined;
  private port: number = 0;

  /** Chooses the programs. It changes nothing, so a folder that none can open stays as it was. */
  constructor(
    folder: string,
    private readonly password: string,
    places: Place[] = searchPlaces(),
  ) {
    this.cluster = join(folder, 'postgres');
    this.logFile = join(folder, 'postgres.log');
    this.copyNote = join(folder, 'postgres.copy');
    this.build = chooseBuild(places, { folder, major: clusterVersion(this.cluster), account: this.account });
  }

  get url(): string {
    return `postgres://roundcall:${this.password}@127.0.0.1:${this.port}/roundcall`;
  }

  /** An account that reaches the queue and nothing else, so that workers hold no key to the scores. */
  get queueUrl(): string {
    return `postgres://queue:${this.queuePassword}@127.0.0.1:${this.port}/queue`;
  }

  get running(): boolean {
    return this.child?.exitCode === null && this.child.signalCode === null;
  }

  /** Starts the server, on the same port if it ran before. */
  async start(): Promise<void> {
    await stopOrphan(this.cluster);
    removeCopy(this.copyNote);
    const { programs } = this.build;
    const bin =
      typeof programs === 'string' ? programs : prepareNpmCopy(programs, this.account, this.copyNote);
    if (!existsSync(this.cluster)) createCluster(this.cluster, bin, this.account, this.password);
    claimCluster(this.cluster, this.account);
    const keepsPort = this.port !== 0;
    // The backends of a killed server take a moment to notice, and a free port can be taken meanwhile.
    for (let attempt = 1; ; attempt++) {
      if (!keepsPort) this.port = await freePort();
      this.launch(bin);
      const client = await this.connect();
      if (client) return this.createDatabases(client);
      if (attempt === 10) break;
      await sleep(500);
    }
    const lastWords = readFileSync(this.logFile, 'utf8').trim().split('\n').slice(-3).join('\n');
    throw new InputError(`The embedded PostgreSQL did not start. ${this.logFile} ends with:\n${lastWords}`);
  }

  async stop(): Promise<void> {
    if (this.child && this.running) {
      this.child.kill('SIGINT');
      await once(this.child, 'exit');
    }
    removeCopy(this.copyNote);
  }

  private get queuePassword(): string {
    return createHmac('sha256', this.password).update('queue').digest('hex');
  }

  private launch(bin: string): void {
    const flags = Object.entries({ ...settings, port: this.port }).flatMap(([name, value]) => [
      '-c',
      `${name}=${value}`,
    ]);
    const log = openSync(this.logFile, 'w', 0o600);
    const opened = openSync(this.cluster, 'r');
    const child = spawnTethered(
      [join(bin, 'postgres'), '-D', ownFolder(this.cluster, this.account), ...flags],
      {
        ...this.account,
        cwd: '/',
        env: postgresEnv,
        lastSignal: 'INT',
        stdio: [log, log, opened],
      },
    );
    closeSync(log);
    closeSync(opened);
    this.child = child;
  }

  /** Waits out a crash recovery, however long. Undefined if the server exits. */
  private async connect(): Promise<pg.Client | undefined> {
    while (this.running) {
      const client = new pg.Client({
        connectionString: this.url.replace(/roundcall$/, 'postgres'),
        connectionTimeoutMillis: 5000,
      });
      client.on('error', () => undefined);
      try {
        await client.connect();
        return client;
      } catch (error) {
        if ((error as { code?: string }).code === '28P01')
          throw new InputError(
            `The database in ${this.cluster} has another password than the "database-password" file beside it. Restore that file.`,
          );
        await sleep(25);
      }
    }
    return undefined;
  }

  private async createDatabases(client: pg.Client): Promise<void> {
    const { rows } = await client.query<{ name: string }>(
      `SELECT 'database ' || datname AS name FROM pg_database UNION SELECT 'role ' || rolname FROM pg_roles`,
    );
    const lacks = (name: string): boolean => !rows.some((row) => row.name === name);
    if (lacks('role queue')) await client.query(`CREATE ROLE queue LOGIN PASSWORD '${this.queuePassword}'`);
    if (lacks('database roundcall')) await client.query('CREATE DATABASE roundcall');
    if (lacks('database queue')) await client.query('CREATE DATABASE queue OWNER queue');
    // The queue can be rebuilt at any time, so it need not wait for the disk.
    await client.query(
      'REVOKE CONNECT ON DATABASE roundcall, postgres FROM PUBLIC; ALTER ROLE queue SET synchronous_commit = off; ALTER ROLE queue SET jit = off',
    );
    await client.end();
  }
}
