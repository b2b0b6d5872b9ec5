import { createPostgresBackend, Queue, Worker } from 'bullmq';
import pg from 'pg';
import { InputError, reasonOf } from '@roundcall/input';
import { explainRefusal, reachPostgres, startSession } from '@roundcall/runtime/connections';
import type { Backend } from './backend.js';

const schema = 'roundcall_queue';
const subject = "The queue's database";

export async function connectPostgres(url: string): Promise<Backend> {
  const reached = new URL(await reachPostgres(url, 'ROUNDCALL_QUEUE_URL', subject));
  // BullMQ names its schema in the login's options, which a pooler refuses. The URL's own win over those.
  if (!reached.searchParams.has('options')) reached.searchParams.set('options', '');
  const pooling = {
    connectionString: reached.href,
    connectionTimeoutMillis: 10_000,
    onConnect: startSession({ search_path: schema, jit: 'off' }),
  };
  const connection = { ...pooling, schema, max: 3 };
  // The two back ends differ in their types, but in no method that is used here.
  const queue = (name: string, options: object, migrate: boolean = false): Queue =>
    new Queue(
      name,
      { ...options, connection: { ...connection, migrate } },
      createPostgresBackend,
    ) as unknown as Queue;
  const first = queue('setup', { skipMetasUpdate: true }, true).on('error', () => undefined);
  try {
    await first.waitUntilReady();
  } catch (error) {
    const explained = explainRefusal(error, url, subject);
    if (explained instanceof InputError) throw explained;
    throw new InputError(`${subject} could not be set up: ${reasonOf(error, url)}.`);
  } finally {
    await first.close().catch(() => undefined);
  }
  const probe = new pg.Pool({ ...pooling, max: 1 }).on('error', () => undefined);
  return {
    queue,
    worker: (name, processor, options) =>
      new Worker(name, processor, { ...options, connection }, createPostgresBackend) as unknown as Worker,
    async checkWritable(): Promise<void> {
      await probe.query('UPDATE migration SET version = version WHERE false');
    },
    close: () => void probe.end().catch(() => undefined),
  };
}
