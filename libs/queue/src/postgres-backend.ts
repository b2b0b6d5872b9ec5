import { createPostgresBackend, Queue, Worker } from 'bullmq';
import pg from 'pg';
import { InputError, reasonOf } from '@roundcall/input';
import { pause } from '@roundcall/runtime';
import { explainRefusal, reachPostgres, startSession } from '@roundcall/runtime/connections';
import type { Backend } from './backend.js';

const schema = 'roundcall_queue';
const subject = "The queue's database";

// BullMQ's own search for lost jobs rewrites every active one twice, and deadlocks with the renewal of their locks.
// The renewal then fails, and a busy worker's jobs all run twice. This touches only those whose locks have run out.
const takeBackLostJobs = `
  WITH lost AS (
    SELECT id FROM job WHERE queue = $1 AND state = 'active' AND locked_until_ms < $2 FOR UPDATE SKIP LOCKED
  )
  UPDATE job SET state = 'waiting', lock_token = NULL, locked_until_ms = NULL
  FROM lost WHERE queue = $1 AND job.id = lost.id
  RETURNING pg_notify('bullmq_jobs', $1)`;

function watchForLostJobs(worker: Worker, pool: pg.Pool): void {
  const closing = new AbortController();
  worker.once('closing', () => closing.abort());
  void (async () => {
    const everyMs = worker.opts.stalledInterval ?? 0;
    while (!closing.signal.aborted) {
      // A lock that ran out a moment ago may be about to be renewed.
      await pool
        .query(takeBackLostJobs, [worker.name, Date.now() - everyMs / 2])
        .catch((error: Error) => closing.signal.aborted || worker.emit('error', error));
      await pause(everyMs, closing.signal);
    }
  })();
}

export async function connectPostgres(url: string): Promise<Backend> {
  const reached = new URL(await reachPostgres(url, 'ROUNDCALL_QUEUE_URL', subject));
  // BullMQ names its schema in the login's options, which a pooler refuses. The URL's own win over those.
  if (!reached.searchParams.has('options')) reached.searchParams.set('options', '');
  const pooling = {
    connectionString: reached.href,
    connectionTimeoutMillis: 10_000,
    // After a failover a connection may stay open and never answer. The pool drops one whose query fails.
    query_timeout: 5000,
    onConnect: startSession({
      search_path: schema,
      jit: 'off',
      // The tables are empty whenever they are analysed, so the planner would read all of a round's jobs for each one.
      enable_seqscan: 'off',
      enable_bitmapscan: 'off',
    }),
  };
  const connection = { ...pooling, schema, max: 3 };
  // The two back ends differ in their types, but in no method that is used here.
  const queue = (name: string, options: object, overrides: object = {}): Queue =>
    new Queue(
      name,
      { ...options, connection: { ...connection, migrate: false, ...overrides } },
      createPostgresBackend,
    ) as unknown as Queue;
  // A migration takes as long as it takes.
  const migrating = { migrate: true, query_timeout: 0 };
  const first = queue('setup', { skipMetasUpdate: true }, migrating).on('error', () => undefined);
  try {
    await first.waitUntilReady();
  } catch (error) {
    const explained = explainRefusal(error, url, subject);
    if (explained instanceof InputError) throw explained;
    throw new InputError(`${subject} could not be set up: ${reasonOf(error, url)}.`);
  } finally {
    await first.close().catch(() => undefined);
  }
  const pool = new pg.Pool({ ...pooling, max: 1 }).on('error', () => undefined);
  return {
    queue,
    worker(name, processor, options): Worker {
      const all = { ...options, connection, skipStalledCheck: true };
      const worker = new Worker(name, processor, all, createPostgresBackend) as unknown as Worker;
      watchForLostJobs(worker, pool);
      return worker;
    },
    async checkWritable(): Promise<void> {
      await pool.query('UPDATE migration SET version = version WHERE false');
    },
    close: () => void pool.end().catch(() => undefined),
  };
}
