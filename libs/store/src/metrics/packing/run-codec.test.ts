import fc from 'fast-check';
import { expect, test } from 'vitest';
import { decodeRun, encodeRun } from './run-codec.js';

const finite = fc.double({ noNaN: true, noDefaultInfinity: true });
const kinds = [
  finite,
  fc.integer(),
  fc.maxSafeInteger(),
  fc.integer().map((whole) => whole / 100),
  fc.integer().map((whole) => whole / 1024),
  fc.constantFrom(0, -0, 1),
  fc.constantFrom(2 ** 49 - 1, 1 - 2 ** 49, 0.1 + 0.2),
];

test('gives back every bit of any run', () => {
  const runs = fc.constantFrom(...kinds).chain((value) =>
    fc.uniqueArray(
      fc.record({
        at: fc.integer({ min: 1e11, max: 4e12 }),
        ttl: fc.oneof(fc.constant(604_800_000), fc.integer({ min: 1000, max: 3e12 })),
        value,
        meta: fc.option(
          fc.string({ unit: 'grapheme' }).map((text) => JSON.stringify({ text: `${text}\n\u2028 ` })),
          { nil: undefined, freq: 2 },
        ),
      }),
      { selector: ({ at }) => at, minLength: 1, size: 'medium' },
    ),
  );
  fc.assert(
    fc.property(runs, (run) => {
      const points = run
        .map(({ ttl, ...rest }) => ({ ...rest, expires: rest.at + ttl }))
        .sort((a, b) => a.at - b.at);
      expect(decodeRun(encodeRun(points))).toEqual(points);
    }),
    { numRuns: 300 },
  );
});

test('reads the bytes that its first version wrote', () => {
  const stored =
    '01000010806b38f0a8f571c6a6578c0c0cacc420000000087240ed4c000000000000000782633062200e000000000a730a7b2261223a2262227d';
  expect(decodeRun(Buffer.from(stored, 'hex'))).toEqual(
    Array.from({ length: 40 }, (_, n) => ({
      at: 1.8e12 + 15_000 * n + (n % 3),
      expires: 1.8e12 + 15_000 * n + (n % 3) + 60_000,
      value: n / 4,
      meta: n === 1 ? '{"a":"b"}' : undefined,
    })),
  );
});
