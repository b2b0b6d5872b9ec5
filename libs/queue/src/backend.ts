import {
  createPostgresBackend,
  Queue,
  Worker,
  type Processor,
  type QueueOptions,
  type WorkerOptions,
} from 'bullmq';
import { Redis } from 'ioredis';
import { describeServer, InputError, messageOf, reasonOf } from '@roundcall/input';

/** The only code that knows whether Redis or PostgreSQL holds the queues. */
export interface Backend {
  queue(name: string, options: Omit<QueueOptions, 'connection'>): Queue;
  worker(name: string, processor: Processor, options: Omit<WorkerOptions, 'connection'>): Worker;
  close(): void;
}

export interface Warnings {
  warn(message: string): void;
}

async function connectRedis(url: string, log: Warnings): Promise<Backend> {
  const server = describeServer(url, 'ROUNDCALL_REDIS_URL', ['redis', 'rediss']);
  const connection = new Redis(url, {
    lazyConnect: true,
    connectTimeout: 5000,
    keepAlive: 5000,
    // After a failover the old server may never answer, and the kernel would wait 15 minutes for it.
    socketTimeout: 5000,
    maxRetriesPerRequest: null,
    retryStrategy: () => 250,
  });
  // `connect` itself only says that the connection closed.
  const refusal = new Promise<never>((_, reject) => {
    connection.on('error', reject);
    setTimeout(() => reject(new Error('it did not answer within 10 s')), 10_000).unref();
  });
  try {
    await Promise.race([refusal, connection.connect().then(() => connection.ping())]);
  } catch (error) {
    connection.disconnect();
    throw new InputError(
      `Redis at ${server} cannot be reached: ${reasonOf(error, url)}. Check that it runs, and check ROUNDCALL_REDIS_URL.`,
    );
  }
  const policy =
    /maxmemory_policy:(\S+)/.exec(await connection.info('memory').catch(messageOf))?.[1] ?? 'noeviction';
  if (policy !== 'noeviction')
    log.warn(`Redis has maxmemory-policy ${policy}, so it may drop jobs. Set it to noeviction.`);
  const shared = { connection, prefix: 'roundcall', skipVersionCheck: true };
  return {
    queue: (name, options) => new Queue(name, { ...options, ...shared }),
    worker: (name, processor, options) => new Worker(name, processor, { ...options, ...shared }),
    close: () => connection.disconnect(),
  };
}

async function connectPostgres(url: string): Promise<Backend> {
  const server = describeServer(url, 'ROUNDCALL_QUEUE_URL', ['postgres', 'postgresql']);
  const connection = {
    connectionString: url,
    schema: 'roundcall_queue',
    max: 3,
    connectionTimeoutMillis: 10_000,
  };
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
    throw new InputError(
      `The queue's database at ${server} cannot be reached: ${reasonOf(error, url)}. Check that it runs, and check its URL.`,
    );
  } finally {
    await first.close().catch(() => undefined);
  }
  return {
    queue,
    worker: (name, processor, options) =>
      new Worker(name, processor, { ...options, connection }, createPostgresBackend) as unknown as Worker,
    close: () => undefined,
  };
}

export function connectBackend(url: string, log: Warnings): Promise<Backend> {
  return /^postgres(ql)?:/.test(url) ? connectPostgres(url) : connectRedis(url, log);
}
