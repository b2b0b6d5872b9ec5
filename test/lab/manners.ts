import type { Socket } from 'node:net';
import { testCheck, type ServiceTypeClass, type TestService } from '@roundcall/core';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { freePort } from './server.js';
import { serve, tap } from './stand-in.js';

const damage = fc.array(
  fc.record({
    at: fc.noBias(fc.nat()),
    bytes: fc.oneof(
      fc.constantFrom([0], [0xff], [0x80], [0, 0, 0, 0], [0xff, 0xff, 0xff, 0xff], [0x7f, 0xff, 0xff, 0x7f]),
      fc.array(fc.nat(255), { minLength: 1, maxLength: 4 }),
    ),
  }),
  { minLength: 1, maxLength: 3 },
);

/** Says a recorded server's turns again, and hangs up after the last or when the client stays quiet. */
function replay(socket: Socket, turns: Buffer[]) {
  const left = [...turns];
  const speak = () => {
    quiet.refresh();
    const turn = left.shift();
    if (turn) socket.write(turn);
    else socket.end();
  };
  const quiet = setTimeout(speak, 10);
  socket.on('data', speak).on('close', () => clearTimeout(quiet));
  speak();
}

/**
 * What every protocol's check must do with its real server. `passing` gives a service that is up
 * without TLS, so that its replies can be recorded.
 */
export function testManners(type: ServiceTypeClass, passing: () => TestService, { fuzzRuns = 60 } = {}) {
  const check = (service: TestService) => testCheck(type, { timeoutMs: 30_000, ...passing(), ...service });

  test('names the port of a stopped server', async () => {
    const port = await freePort();
    expect(await check({ port })).toMatchObject({
      status: 'down',
      error: `127.0.0.1 refused the connection on port ${port}.`,
    });
  });

  test('connects from the source address, and reads replies that come byte by byte', async () => {
    const { port, sources, sent } = await tap(passing().port!, { trickle: true });
    expect(await check({ port, sourceAddresses: ['127.0.0.7'] })).toMatchObject({
      status: 'up',
      error: null,
    });
    expect(new Set(sources)).toEqual(new Set(['127.0.0.7']));
    expect(Buffer.concat(sent).toString('latin1').replaceAll('\0', '')).not.toMatch(/roundcall|node-?m/i);
  });

  if (fuzzRuns === 0) return;
  test('survives damaged replies', async () => {
    const recording = await tap(passing().port!);
    expect((await check({ port: recording.port })).status).toBe('up');
    let turns: Buffer[] = [];
    const port = await serve((socket) => replay(socket, turns));
    const property = fc.asyncProperty(damage, async (changes) => {
      const whole = Buffer.concat(recording.turns);
      for (const { at, bytes } of changes) Buffer.from(bytes).copy(whole, at % whole.length);
      let end = 0;
      turns = recording.turns.map(({ length }) => whole.subarray(end, (end += length)));
      const { status, error } = await check({ port, timeoutMs: 10_000 });
      expect(status).not.toBe('void');
      expect(error ?? '').not.toMatch(
        /timed out|out of range|outside buffer|Cannot read prop|is not a function/,
      );
    });
    await fc.assert(property, {
      numRuns: fuzzRuns * Number(process.env.ROUNDCALL_FUZZ_FACTOR ?? 1),
      endOnFailure: true,
    });
  });
}
