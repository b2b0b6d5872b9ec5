import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { connect, type AddressInfo } from 'node:net';
import { createServer } from 'node:tls';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { Queues, type ResultBatch } from '@roundcall/queue';
import { connectPostgres } from '../../libs/queue/src/postgres-backend.js';
import { connectRedis } from '../../libs/queue/src/redis-backend.js';
import { Workspace } from '../engine/workspace.js';
import { startEmbeddedPostgres } from '../lab/embedded-postgres.js';
import { startMovingAddress } from '../lab/moving-address.js';
import { needs } from '../lab/needs.js';
import { issueFromPrivateCa, type Issued } from '../lab/private-ca.js';
import { startRedis, valkeyProgram, type LabRedis } from '../lab/redis.js';
import { freePort, startServer } from '../lab/server.js';

const batch = (round: number): ResultBatch => ({ round, seed: 'seed', verdicts: [] });

async function open(queueUrl: string, secret = 'the-secret-of-the-queue-tests-01234') {
  const warnings: string[] = [];
  const queues = await Queues.open({ queueUrl, secret }, { warn: (message) => warnings.push(message) });
  onTestFinished(() => queues.close());
  return Object.assign(queues, { warnings });
}

async function take(queues: Queues) {
  const taken = { rounds: [] as number[], forged: 0 };
  const consumer = await queues.results.consume({
    concurrency: 2,
    handle: async ({ round }) => void taken.rounds.push(round),
    forged: () => (taken.forged += 1),
  });
  onTestFinished(() => consumer.close());
  return taken;
}

/** Takes the next message as a worker would that dies at once: it never renews the lock. */
async function loseJob(url: string) {
  const backend = await (url.startsWith('redis') ? connectRedis(url, console) : connectPostgres(url));
  const options = { autorun: false, lockDuration: 2500, stalledInterval: 60_000 };
  const worker = backend.worker('results', async () => undefined, options);
  expect(await worker.getNextJob('lost', { block: false })).toBeDefined();
  await worker.close(true);
  backend.close();
}

const readiness = (queues: Queues) =>
  queues.ready().then(
    () => 'ready',
    ({ message }) => message,
  );

function carriesMessages(urlOf: () => string) {
  test('holds a message once for each id, and gives it to a consumer', async () => {
    const [sender, receiver] = [await open(urlOf()), await open(urlOf())];
    await sender.results.send([1, 2, 1].map(batch), ({ round }) => `round-${round}`);
    expect(await receiver.results.pending()).toEqual(new Set(['round-1', 'round-2']));
    expect(await receiver.results.depth()).toEqual({ waiting: 2, active: 0 });
    const taken = await take(receiver);
    await expect.poll(() => sender.results.depth()).toEqual({ waiting: 0, active: 0 });
    expect(taken.rounds.sort()).toEqual([1, 2]);
    expect(await readiness(sender)).toBe('ready');
  });

  test('gives the message of a consumer that is lost to another, and leaves a slow one alone', async () => {
    const [lost, slow] = [await open(urlOf()), await open(urlOf())];
    const handled: string[] = [];
    let release!: () => void;
    const released = new Promise<void>((resolve) => (release = resolve));
    const hold = (name: string) => ({
      concurrency: 1,
      handle: ({ round }: ResultBatch) => (handled.push(`${name} ${round}`), released),
      forged: () => undefined,
    });
    const consumer = await slow.results.consume(hold('slow'));
    onTestFinished(() => consumer.close());
    await slow.results.send([batch(1), batch(2)]);
    await expect.poll(() => handled).toEqual(['slow 1']);
    await loseJob(urlOf());
    const taken = await take(lost);
    await expect.poll(() => taken.rounds).toEqual([2]);
    expect(await slow.results.depth()).toMatchObject({ waiting: 0 });
    release();
    await expect.poll(() => slow.results.depth()).toEqual({ waiting: 0, active: 0 });
    expect(taken.rounds).toEqual([2]);
  });

  test('drops what another secret sealed, and what is drained', async () => {
    const [stranger, queues] = [await open(urlOf(), 'another-secret'.repeat(3)), await open(urlOf())];
    await queues.results.send([batch(1)]);
    expect(await queues.results.peek()).toEqual(batch(1));
    await queues.results.drain();
    await stranger.results.send([batch(2)]);
    const taken = await take(queues);
    await expect.poll(() => taken).toEqual({ rounds: [], forged: 1 });
  });
}

describe('the queue on PostgreSQL', () => {
  let url: string;
  beforeAll(async () => {
    const postgres = await startEmbeddedPostgres();
    ({ url } = postgres);
    return () => postgres.remove();
  });
  carriesMessages(() => url);
});

describe.each([
  ['Redis', 'redis-server'],
  ['Valkey', valkeyProgram],
])('the queue on %s', (_, program) => {
  if (!needs(program, 'redis-cli', 'openssl')) return test.skip('needs the server', () => undefined);

  const workspace = new Workspace();
  const send = ({ port }: LabRedis, ...command: unknown[]) =>
    execFileSync('redis-cli', ['-p', port, ...command].map(String), { encoding: 'utf8' });
  async function start(...flags: string[]) {
    const server = await startRedis({ program, flags: () => flags });
    onTestFinished(() => server.remove());
    return server;
  }
  let redis: LabRedis;
  let issued: Issued;
  beforeAll(async () => {
    redis = await startRedis({ program });
    issued = issueFromPrivateCa(workspace.dir);
  });
  afterAll(async () => {
    await redis?.remove();
    workspace.remove();
  });

  carriesMessages(() => redis.url);

  test.each(['yes', 'no'])(
    'follows a failover that leaves connections open, with replica-read-only %s',
    async (readOnly) => {
      const old = await start('--replica-read-only', readOnly);
      const next = await start('--repl-diskless-sync-delay', '0');
      const address = await startMovingAddress(old.port);
      onTestFinished(() => address.remove());
      const url = `redis://127.0.0.1:${address.port}`;
      const [sender, receiver] = [await open(url), await open(url)];
      const taken = await take(receiver);
      await sender.results.send([batch(1)]);
      await expect.poll(() => sender.results.depth()).toEqual({ waiting: 0, active: 0 });

      // The address lags behind the change of roles.
      send(old, 'REPLICAOF', '127.0.0.1', next.port);
      for (const queues of [sender, receiver]) await expect.poll(() => readiness(queues)).toMatch(/replica/);
      const sending = readOnly === 'yes' && sender.results.send([batch(2), batch(3)]);
      address.moveTo(next.port);
      for (const queues of [sender, receiver]) await expect.poll(() => readiness(queues)).toBe('ready');
      await (sending || sender.results.send([batch(2), batch(3)]));
      await expect.poll(() => taken.rounds.sort()).toEqual([1, 2, 3]);
      expect(sender.warnings.filter((warning) => /become a replica/.test(warning))).toHaveLength(1);
    },
  );

  test.each([
    ['maxmemory', 1, /OOM/],
    ['min-replicas-to-write', 1, /NOREPLICAS/],
  ])('is not ready while %s makes the server refuse writes', async (setting, value, reason) => {
    const queues = await open(redis.url);
    send(redis, 'CONFIG', 'SET', setting, value);
    const refused = await readiness(queues);
    send(redis, 'CONFIG', 'SET', setting, 0);
    expect(refused).toMatch(reason);
    expect(await readiness(queues)).toBe('ready');
  });

  test('refuses cluster mode at the start, with its slots assigned or not', async () => {
    const node = await start('--cluster-enabled', 'yes', '--cluster-port', `${await freePort()}`);
    await expect(open(node.url)).rejects.toThrow(/runs in cluster mode.*cluster mode off/);
    send(node, 'CLUSTER', 'ADDSLOTSRANGE', 0, 16_383);
    await expect(open(node.url)).rejects.toThrow(/runs in cluster mode/);
  });

  test('refuses a replica, a Sentinel and a user without the keys at the start', async () => {
    const replica = await start('--replicaof', '127.0.0.1', `${redis.port}`);
    await expect(open(replica.url)).rejects.toThrow(/is a replica/);
    const sentinel = await startServer({
      prepare: ({ port, write }) => [
        program,
        write('s.conf', `port ${port}\nbind 127.0.0.1\n`),
        '--sentinel',
      ],
    });
    onTestFinished(() => sentinel.remove());
    await expect(open(`redis://127.0.0.1:${sentinel.port}`)).rejects.toThrow(/is a Sentinel/);
    send(redis, 'ACL', 'SETUSER', 'narrow', 'on', '>wonderland', '~other:*', '+@all');
    await expect(open(redis.url.replace('//', '//narrow:wonderland@'))).rejects.toThrow(/refuses this user/);
  });

  test("trusts a private CA only when told to, and shows the client's certificate", async () => {
    const { ca, cert, key } = issued;
    const port = await freePort();
    await start(
      '--tls-port',
      `${port}`,
      '--tls-cert-file',
      cert,
      '--tls-key-file',
      key,
      '--tls-ca-cert-file',
      ca,
    );
    const files = `sslrootcert=${ca}&sslcert=${cert}&sslkey=${key}`;
    const queues = await open(`rediss://localhost:${port}?${files}`);
    const taken = await take(queues);
    await queues.results.send([batch(1)]);
    await expect.poll(() => taken.rounds).toEqual([1]);

    await expect(open(`rediss://localhost:${port}`)).rejects.toThrow(/private CA.*sslrootcert=/);
    await expect(open(`rediss://127.0.0.1:${port}?${files}`)).rejects.toThrow(/a name from its certificate/);
    await expect(open(`redis://localhost:${port}?${files}`)).rejects.toThrow(/must start with rediss:/);
    await expect(open(`rediss://localhost:${port}?sslrootcert=${ca}x`)).rejects.toThrow(/no such file/);
  });

  test('names the server in every TLS handshake', async () => {
    const names: unknown[] = [];
    const pem = { cert: readFileSync(issued.cert), key: readFileSync(issued.key) };
    const front = createServer(pem, (near) => {
      names.push(near.servername);
      const far = connect(redis.port, '127.0.0.1').on('error', () => near.destroy());
      near
        .on('error', () => far.destroy())
        .pipe(far)
        .pipe(near);
    }).listen(0, '127.0.0.1');
    await once(front, 'listening');
    onTestFinished(() => void front.close());
    await take(
      await open(`rediss://localhost:${(front.address() as AddressInfo).port}?sslrootcert=${issued.ca}`),
    );
    expect(names).toEqual(['localhost', 'localhost']);
  });
});
