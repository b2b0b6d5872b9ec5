import { fork, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, realpathSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createSecureContext, type SecureContext } from 'node:tls';
import { brotliCompressSync, gzipSync } from 'node:zlib';
import { registerBuiltInTypes } from '@roundcall/checks';
import { optionsKnownTo, ServiceRegistry } from '@roundcall/core';
import { build } from 'esbuild';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { notesOf } from '../../tools/service-types-notes.js';
import { makeCertificate } from '../lab/certificate.js';
import { needs } from '../lab/needs.js';
import { behaviours, startHostile } from './hostile-servers.js';
import type { Batch, BatchReport } from './hostile-worker.js';

registerBuiltInTypes();

const timeoutMs = 1000;
const atOnce = 200;
// Each type takes those that it knows. One that requires more gets the options of its example.
const sampleOptions = { contains: 'Welcome', share: 'files', from: 'a@team.test', to: 'b@team.test' };
const ownOptions: Record<string, object> = {
  dns: { query: 'team.test' },
  kerberos: { domain: 'team.test' },
  ssh: { command: 'id' },
};
// Other ways in which a type can be told to connect.
const transports = [{ tls: true }, { tls: 'starttls' }, { tcp: true }, { proto: 'tcp' }, { version: '3' }];

/** Every type that connects to a port, once for each of its transports. */
const cases = ServiceRegistry.names().flatMap((name) => {
  const { kind, defaultPort, needsPort, optionsSchema } = ServiceRegistry.get(name)!;
  if (kind !== 'standard' || !(defaultPort || needsPort)) return [];
  const sample = { ...optionsKnownTo(optionsSchema, sampleOptions), ...ownOptions[name] };
  const options = optionsSchema?.safeParse(sample).success
    ? sample
    : { ...notesOf(name).example.toJSON().options, ...sample };
  const others = transports.filter(
    (transport) => optionsSchema?.safeParse({ ...options, ...transport }).success,
  );
  return [{}, ...others].map((transport) => ({
    type: name,
    options: { ...options, ...transport } as Record<string, unknown>,
  }));
});
type Case = (typeof cases)[number];

let dir: string;
let worker: ChildProcess | undefined;

function startWorker() {
  worker?.kill('SIGKILL');
  worker = fork(join(dir, 'worker.mjs'), { execArgv: [] });
}

beforeAll(async () => {
  dir = mkdtempSync(join(tmpdir(), 'roundcall-'));
  symlinkSync(realpathSync('node_modules'), join(dir, 'node_modules'));
  await build({
    entryPoints: [join(import.meta.dirname, 'hostile-worker.ts')],
    outfile: join(dir, 'worker.mjs'),
    bundle: true,
    format: 'esm',
    platform: 'node',
    packages: 'external',
    tsconfig: 'tsconfig.base.json',
  });
  startWorker();
  // Libraries load on first use, which is not what these tests time.
  const { port, close } = await startHostile(behaviours['resets midway']!);
  await run(cases.map((one) => ({ ...one, port, timeoutMs, username: 'alice', password: 'wonderland' })));
  close();
});

afterAll(() => {
  worker?.kill('SIGKILL');
  rmSync(dir, { recursive: true });
});

async function run(batch: Batch): Promise<BatchReport> {
  worker!.send(batch);
  return (await once(worker!, 'message'))[0];
}

async function expectAllDown(
  chosen: Case[],
  behaviour: (typeof behaviours)[string],
  context?: SecureContext,
) {
  const { port, close } = await startHostile(behaviour, context);
  onTestFinished(close);
  const batch = Array.from({ length: Math.max(atOnce, chosen.length) }, (_, index) => ({
    ...chosen[index % chosen.length]!,
    port,
    timeoutMs,
    username: 'alice',
    password: 'wonderland',
  }));
  const { results, leftovers, peakMegabytes, starvedMs } = await run(batch);
  const wrong = results.flatMap(({ status, error, ms }, index) => {
    const { type, options } = batch[index]!;
    const name = `${type} ${JSON.stringify(options)}`;
    return status !== 'down' || !error
      ? `${name} is ${status}: ${error}`
      : ms - starvedMs > timeoutMs + 1000
        ? `${name} is late`
        : [];
  });
  expect.soft([...new Set(wrong)]).toEqual([]);
  expect.soft(leftovers).toEqual([]);
  expect.soft(peakMegabytes).toBeLessThan(300);
}

test('the suite covers every type but those that open no port', () => {
  const covered = new Set(cases.map(({ type }) => type));
  expect(
    ServiceRegistry.names()
      .filter((name) => !covered.has(name))
      .sort(),
  ).toEqual(['agent', 'any', 'feed', 'icmp', 'script']);
});

test.each(Object.entries(behaviours))(
  'every type is down, in time and tidy, when a server %s',
  (_name, behaviour) => expectAllDown(cases, behaviour),
);

describe.runIf(needs('openssl'))('inside TLS', () => {
  const secure = cases.filter(({ type, options }) => options.tls === true || type === 'https');
  test.each(['sends without end', 'announces a huge length'])('the same holds when a server %s', (name) => {
    const { key, cert } = makeCertificate(dir);
    return expectAllDown(
      secure,
      behaviours[name]!,
      createSecureContext({ key: readFileSync(key), cert: readFileSync(cert) }),
    );
  });
});

test.each([...new Set(cases.map(({ type }) => type))])(
  '200 %s checks at once stay small when a server announces a huge length',
  (type) => expectAllDown([cases.find((one) => one.type === type)!], behaviours['announces a huge length']!),
);

test.each([
  ['a page that stalls just short of the limit', '', () => Buffer.alloc(1_040_000, 'A')],
  ['a gzip bomb', 'gzip', () => gzipSync(Buffer.alloc(64 << 20))],
  ['a Brotli bomb', 'br', () => brotliCompressSync(Buffer.alloc(64 << 20), { params: { 1: 2, 2: 24 } })],
])('200 http checks with a pattern stay small on %s', (_name, encoding, make) => {
  startWorker();
  const body = make();
  const head = `HTTP/1.1 200 OK\r\n${encoding && `Content-Encoding: ${encoding}\r\nContent-Length: ${body.length}\r\n`}\r\n`;
  const reply = Buffer.concat([Buffer.from(head), body]);
  return expectAllDown([{ type: 'http', options: { matches: 'Wel+come' } }], {
    tcp: (socket) => socket.once('data', () => socket.write(reply)),
    udp: () => [],
  });
});
