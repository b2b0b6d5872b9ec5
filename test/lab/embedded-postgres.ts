import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import pg from 'pg';
import { EmbeddedPostgres } from '@roundcall/store/embedded';

export interface LabPostgres {
  /** The superuser's URL of the first database. */
  url: string;
  /** The queue's own account, as `up` gives it to workers. */
  queueUrl: string;
  /** Makes an empty database and returns its URL. */
  newDatabase(): Promise<string>;
  /** Keeps the port and the data. */
  stop(): Promise<void>;
  start(): Promise<void>;
  remove(): Promise<void>;
}

export async function query(url: string, sql: string, values: unknown[] = []): Promise<any[]> {
  const client = new pg.Client(url);
  await client.connect();
  return client
    .query(sql, values)
    .then(({ rows }) => rows)
    .finally(() => client.end());
}

/** The PostgreSQL that `up` would take: an installed build, or else the npm copy. */
export async function startEmbeddedPostgres(): Promise<LabPostgres> {
  const folder = mkdtempSync(join(tmpdir(), 'roundcall-pg-'));
  const server = new EmbeddedPostgres(folder, 'lab-database-password');
  await server.start();
  let databases = 0;
  return {
    url: server.url,
    queueUrl: server.queueUrl,
    async newDatabase() {
      const name = `lab${++databases}`;
      await query(server.url, `CREATE DATABASE ${name}`);
      return server.url.replace(/roundcall$/, name);
    },
    stop: () => server.stop(),
    start: () => server.start(),
    async remove() {
      await server.stop();
      rmSync(folder, { recursive: true, force: true });
    },
  };
}
