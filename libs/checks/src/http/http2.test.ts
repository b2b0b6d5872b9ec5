import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { createSecureServer } from 'node:http2';
import { tmpdir } from 'node:os';
import { text } from 'node:stream/consumers';
import { createServer, type TLSSocket } from 'node:tls';
import { testCheck } from '@roundcall/core';
import { join, u32be, u8, zeros } from '@roundcall/network';
import fc from 'fast-check';
import { beforeAll, describe, expect, test } from 'vitest';
import { makeCertificate } from '../../../../test/lab/certificate.js';
import { curl } from '../../../../test/lab/clients.js';
import { listen } from '../../../../test/lab/listen.js';
import { needs } from '../../../../test/lab/needs.js';
import { startNginx } from '../../../../test/lab/nginx.js';
import { Https } from './http.js';

const check = (port: number, options: object = {}) =>
  testCheck(Https, { port, options: { contains: 'Welcome', ...options }, timeoutMs: 30_000 });
const frame = (type: number, flags: number, stream: number, body: Buffer = zeros(0)) =>
  join(u32be(body.length).subarray(1), u8(type, flags), u32be(stream), body);

describe.runIf(needs('nginx', 'openssl', 'curl'))('a server that takes only HTTP/2', () => {
  let pair: { cert: Buffer; key: Buffer };
  beforeAll(() => {
    const dir = mkdtempSync(`${tmpdir()}/roundcall-`);
    const { cert, key } = makeCertificate(dir);
    pair = { cert: readFileSync(cert), key: readFileSync(key) };
    rmSync(dir, { recursive: true });
  });

  test.for<[string, boolean, RegExp?]>([
    ['return 444;', true],
    ['return 403;', true],
    ['return 505;', false, /answered 505/],
  ])(
    'agrees with curl on nginx with %s and HTTP/2 %s',
    async ([refusal, http2, problem], { onTestFinished }) => {
      const config = `gzip on; if ($server_protocol != HTTP/2.0) { ${refusal} }`;
      const { port, remove } = await startNginx({
        tls: true,
        http2,
        config,
        files: { 'a/index.html': 'Welcome'.padStart(200_000) },
      });
      onTestFinished(remove);
      expect((await curl('-L', `https://127.0.0.1:${port}/a`)).ok).toBe(!problem);
      expect((await check(port, { path: '/a' })).error).toEqual(
        problem ? expect.stringMatching(problem) : null,
      );
    },
  );

  test('gets cookies and forms', async () => {
    const server = createSecureServer(pair, async (request, reply) => {
      reply.setHeader('set-cookie', ['a=1', 'b=2']);
      reply.end(`${request.headers.cookie} ${await text(request)}`);
    });
    const options = { steps: [{ path: '/' }, { path: '/', body: 'c=3' }], contains: 'a=1; b=2 c=3' };
    expect((await check(await listen(server), options)).error).toBeNull();
  });

  const serveFrames = (speak: (socket: TLSSocket) => unknown) =>
    listen(
      createServer({ ...pair, ALPNProtocols: ['h2'] }, (socket) =>
        socket.on('error', () => {}).once('data', () => speak(socket.resume())),
      ),
    );
  const [settings, ok] = [frame(4, 0, 0), frame(1, 4, 1, u8(0x88))];

  test.each([
    ['pings', frame(6, 0, 0, zeros(8))],
    ['settings', settings],
    ['unknown frames', frame(99, 0, 0, zeros(100))],
    ['empty data', frame(0, 0, 1)],
    ['a byte in each frame', frame(0, 0, 1, u8(32))],
  ])('cannot flood the check with %s', async (_name, piece) => {
    const pieces = Buffer.concat(Array(2000).fill(piece));
    const flood = (socket: TLSSocket): unknown =>
      socket.write(pieces, (error) => error || setImmediate(flood, socket));
    const port = await serveFrames((socket) => socket.write(join(settings, ok), () => flood(socket)));
    expect(await check(port)).toMatchObject({
      status: 'down',
      error: expect.not.stringMatching(/timed out/),
    });
  });

  test('survives any frames', async () => {
    let frames: Buffer[] = [];
    const port = await serveFrames((socket) => socket.end(join(settings, ...frames)));
    const body = fc.oneof(
      fc.constantFrom(zeros(0), zeros(4), zeros(8), u8(0x88)),
      fc.uint8Array().map(Buffer.from),
    );
    const any = fc
      .tuple(fc.nat(10), fc.constantFrom(0, 1, 4, 5, 8), fc.nat(2), body)
      .map((parts) => frame(...parts));
    const property = fc.asyncProperty(
      fc.array(fc.oneof(fc.constant(ok), any), { maxLength: 6 }),
      async (some) => {
        frames = some;
        expect(await check(port)).toMatchObject({
          status: 'down',
          error: expect.not.stringMatching(/timed out/),
        });
      },
    );
    await fc.assert(property, {
      numRuns: 60 * Number(process.env.ROUNDCALL_FUZZ_FACTOR ?? 1),
      endOnFailure: true,
    });
  });
});
