import { once } from 'node:events';
import { mkdtempSync, readdirSync, rmSync, statSync, truncateSync } from 'node:fs';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import { expect, onTestFinished, test } from 'vitest';
import { batchesOf } from './batches.js';
import { Forwarder } from './forwarder.js';

const metrics = (...values: number[]) => ({
  metrics: values.map((value) => ({ name: 'm', value, timestamp: value, dimensions: {} })),
  events: [],
  serviceChecks: [],
});

/** An API that misbehaves as `answer` says, and stores the rest. */
async function setUp(
  answer: (
    response: ServerResponse,
    count: number,
    request: IncomingMessage,
    values: number[],
  ) => unknown = () => false,
) {
  const stateFolder = mkdtempSync(join(tmpdir(), 'roundcall-forwarder-'));
  const [stored, times, log] = [[] as number[], [] as number[], [] as string[]];
  const server = createServer(async (request, response) => {
    const body = (await json(request)) as { value: number }[];
    if (
      answer(
        response,
        times.push(performance.now()),
        request,
        body.map(({ value }) => value),
      )
    )
      return;
    stored.push(...body.map(({ value }) => value));
    response.writeHead(204).end();
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => {
    server.close().closeAllConnections();
    rmSync(stateFolder, { recursive: true });
  });
  const note = (line: string) => log.push(line);
  const start = (changes = {}) => {
    const apiUrl = `http://127.0.0.1:${(server.address() as any).port}`;
    const settings = { apiUrl, token: 't', stateFolder, bufferBytes: 2 ** 20, checkFreq: 0.1, ...changes };
    const forwarder = new Forwarder(settings, { info: note, warn: note, error: note } as any);
    onTestFinished(() => forwarder.stop(0));
    return forwarder;
  };
  return { start, stored, times, log, buffer: join(stateFolder, 'buffer') };
}

test.each<[string, (response: ServerResponse) => unknown]>([
  ['401', (response) => response.writeHead(401).end()],
  ['403', (response) => response.writeHead(403).end()],
  ['404', (response) => response.writeHead(404).end()],
  ['503', (response) => response.writeHead(503).end()],
  ['a redirect', (response) => response.writeHead(302, { location: '/login' }).end()],
  ['a web page', (response) => response.end('<html>Log in</html>')],
  ['a reset', (response) => response.destroy()],
  ['an error without end', (response) => (response.writeHead(500).write('x'.repeat(100_000)), true)],
])('keeps its batches, in order, through %s', async (_, misbehave) => {
  const { start, stored } = await setUp((response, count) => count <= 2 && misbehave(response));
  const forwarder = start();
  for (const value of [1, 2, 3]) forwarder.submit(metrics(value));
  await expect.poll(() => forwarder.status).toMatchObject({ sent: 3, waiting: 0, error: null });
  expect(stored).toEqual([1, 2, 3]);
});

test('waits as long as Retry-After says, even when more data comes', async () => {
  const { start, stored, times } = await setUp(
    (response, count) => count === 1 && response.writeHead(429, { 'retry-after': '1' }).end(),
  );
  const forwarder = start();
  forwarder.submit(metrics(1));
  await expect.poll(() => forwarder.status.error).toContain('429');
  forwarder.submit(metrics(2));
  await expect.poll(() => stored).toEqual([1, 2]);
  expect(times[1]! - times[0]!).toBeGreaterThan(990);
});

test('logs an invalid batch and does not send it again', async () => {
  const { start, stored, log } = await setUp(
    (response, count) => count === 1 && response.writeHead(422).end('too many series'),
  );
  const forwarder = start();
  forwarder.submit(metrics(1, 2));
  forwarder.submit(metrics(3));
  await expect.poll(() => forwarder.status).toMatchObject({ refused: 2, sent: 1, waiting: 0 });
  expect(stored).toEqual([3]);
  expect(log.join()).toContain('too many series');
});

test('a tenant that is forbidden does not hold up the rest', async () => {
  const { start, stored } = await setUp(
    (response, _, { url }) => url === '/v2.0/metrics?tenant_id=a%26b' && response.writeHead(403).end(),
  );
  const forwarder = start();
  forwarder.submit({ ...metrics(), metrics: [{ ...metrics(1).metrics[0]!, delegatedTenant: 'a&b' }] });
  forwarder.submit(metrics(2));
  await expect.poll(() => forwarder.status).toMatchObject({ sent: 1, waiting: 1 });
  expect(stored).toEqual([2]);
});

test('drops and counts the oldest when full, and sends the rest after a restart', async () => {
  const { start, stored, buffer } = await setUp();
  const offline = start({ apiUrl: undefined, bufferBytes: 3 * 4096 });
  for (const value of [1, 2, 3, 4, 5]) offline.submit(metrics(value, value));
  expect(offline.status).toMatchObject({ dropped: 4, waiting: 6 });
  start();
  await expect.poll(() => readdirSync(buffer)).toEqual([]);
  expect(stored).toEqual([3, 3, 4, 4, 5, 5]);
});

test.each([
  ['in one request', -1, 1],
  ['one by one, if that is refused, and loses only the invalid batch', 7, 41],
])('sends a backlog %s', async (_, bad, requests) => {
  const { start, stored, times } = await setUp(
    (response, _count, _request, values) => values.includes(bad) && response.writeHead(422).end(),
  );
  const values = [...Array(40).keys()];
  const offline = start({ apiUrl: undefined });
  for (const value of values) offline.submit(metrics(value));
  const forwarder = start();
  await expect.poll(() => forwarder.status.waiting).toBe(0);
  expect(stored).toEqual(values.filter((value) => value !== bad));
  expect(times).toHaveLength(requests);
});

test('drops a file that a power cut left short, and goes on', async () => {
  const { start, stored, buffer } = await setUp();
  const offline = start({ apiUrl: undefined });
  for (const value of [1, 2]) offline.submit(metrics(value));
  const first = join(buffer, readdirSync(buffer).sort()[0]!);
  truncateSync(first, statSync(first).size - 5);
  const forwarder = start();
  await expect.poll(() => forwarder.status).toMatchObject({ sent: 1, dropped: 1, waiting: 0 });
  expect(stored).toEqual([2]);
});

test('still sends when the disk refuses', async () => {
  const { start, stored, buffer, log } = await setUp();
  const forwarder = start();
  rmSync(buffer, { recursive: true });
  forwarder.submit(metrics(1));
  await expect.poll(() => stored).toEqual([1]);
  expect(log.join()).toContain(`Writing to ${buffer} failed`);
});

test('splits a large flush into bodies of at most 1 MB', () => {
  const flush = metrics(...Array(40_000).keys());
  const batches = batchesOf(flush);
  expect(batches.map(({ body }) => body.length <= 1e6)).toEqual([true, true, true]);
  expect(batches.flatMap(({ body }) => JSON.parse(body))).toHaveLength(40_000);
});
