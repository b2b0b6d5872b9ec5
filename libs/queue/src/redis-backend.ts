import { isIP } from 'node:net';
import { Queue, Worker } from 'bullmq';
import { Redis, type RedisOptions } from 'ioredis';
import { describeServer, InputError, messageOf, reasonOf } from '@roundcall/input';
import { adviceOn, readTlsFiles } from '@roundcall/runtime/connections';
import type { Backend, Warnings } from './backend.js';

const variable = 'ROUNDCALL_REDIS_URL';
const prefix = 'roundcall';
const watchRoleMs = 1000;
const reconnectAndResend = 2;

function tlsOf(url: URL): RedisOptions['tls'] {
  const files = readTlsFiles(url, variable);
  if (url.protocol === 'rediss:') {
    // Hosted servers share an address, and tell their customers apart by this name.
    const named = !isIP(url.hostname.replace(/^\[|\]$/g, ''));
    return { ...files, ...(named && { servername: url.hostname }) };
  }
  if (Object.keys(files).length === 0) return undefined;
  throw new InputError(`${variable} names a file for TLS, so it must start with rediss://.`);
}

/** A field of INFO. Undefined if the server hides it. */
async function infoOf(connection: Redis, section: string, field: string): Promise<string | undefined> {
  return new RegExp(`^${field}:(\\S+)`, 'm').exec(await connection.info(section).catch(() => ''))?.[1];
}

const isReplica = async (connection: Redis): Promise<boolean> =>
  (await infoOf(connection, 'replication', 'role')) === 'slave';

async function problemOf(connection: Redis): Promise<string | undefined> {
  if (await isReplica(connection)) return 'is a replica. Give the address of the primary.';
  // These two keys are in different slots, which also finds a cluster behind a proxy.
  const answer = String(await connection.exists(`${prefix}:a`, `${prefix}:b`).catch(messageOf));
  if (/^(CROSSSLOT|MOVED|CLUSTERDOWN)/.test(answer))
    return 'runs in cluster mode, which roundcall does not support. Use a server with cluster mode off.';
  if (answer.includes('unknown command')) return 'is a Sentinel. Give an address that follows the primary.';
  if (answer.startsWith('NOPERM'))
    return `refuses this user. Allow it the keys ${prefix}:* and all commands.`;
  return undefined;
}

async function connect(url: string): Promise<Redis> {
  const server = describeServer(url, variable, ['redis', 'rediss']);
  const parsed = new URL(url);
  const connection = new Redis(parsed.href, {
    tls: tlsOf(parsed),
    lazyConnect: true,
    connectTimeout: 5000,
    keepAlive: 5000,
    // After a failover the old server may never answer, and the kernel would wait 15 minutes for it.
    socketTimeout: 5000,
    // Or it answers as a replica, and only a new connection follows the address to the primary.
    reconnectOnError: ({ message }) => /\b(READONLY|MASTERDOWN)\b/.test(message) && reconnectAndResend,
    maxRetriesPerRequest: null,
    retryStrategy: () => 250,
  });
  // `connect` itself only says that the connection closed.
  const refusal = new Promise<never>((_, reject) => {
    connection.on('error', reject);
    setTimeout(() => reject(new Error('it did not answer within 10 s')), 10_000).unref();
  });
  let problem: string | undefined;
  try {
    const answered = connection.connect().then(() => connection.ping());
    problem = await Promise.race([refusal, answered.then(() => problemOf(connection))]);
  } catch (error) {
    problem = `cannot be reached: ${reasonOf(error, url)}. ${adviceOn(error, variable)}`;
  }
  if (!problem) return connection;
  connection.disconnect();
  throw new InputError(`Redis at ${server} ${problem}`);
}

export async function connectRedis(url: string, log: Warnings): Promise<Backend> {
  const connection = await connect(url);
  const policy = (await infoOf(connection, 'memory', 'maxmemory_policy')) ?? 'noeviction';
  if (policy !== 'noeviction')
    log.warn(`Redis has maxmemory-policy ${policy}, so it may drop jobs. Set it to noeviction.`);

  // A replica answers reads with no error, and may even take writes that no other process will see.
  let demoted = false;
  async function watchRole(): Promise<void> {
    if (connection.status !== 'ready') return;
    const replica = await isReplica(connection);
    if (replica && !demoted) log.warn('Redis has become a replica, so its address is being tried again.');
    demoted = replica;
    if (demoted && connection.status === 'ready') connection.disconnect(true);
  }
  const watch = setInterval(() => void watchRole(), watchRoleMs).unref();
  // A connection that is refused each write is never ready for long enough to meet the timer.
  connection.on('ready', () => void watchRole());

  const shared = { connection, prefix, skipVersionCheck: true };
  return {
    queue: (name, options) => new Queue(name, { ...options, ...shared }),
    worker: (name, processor, options) => new Worker(name, processor, { ...options, ...shared }),
    async checkWritable(): Promise<void> {
      if (demoted) throw new Error('Redis has become a replica.');
      await connection.set(`${prefix}:writable`, '', 'EX', 60);
    },
    close(): void {
      clearInterval(watch);
      connection.disconnect();
    },
  };
}
