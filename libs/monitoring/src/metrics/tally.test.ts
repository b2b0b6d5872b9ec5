import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Tally } from './tally.js';

function sumOf(values: number[]): number {
  const tally = new Tally();
  for (const value of values) tally.add(value);
  return tally.get('sum');
}

test('the sum is the double nearest to the true one, in any order', () => {
  const whole = fc
    .tuple(fc.integer({ min: -9, max: 9 }), fc.nat(120))
    .map(([digit, power]) => digit * 2 ** power);
  fc.assert(
    fc.property(fc.array(whole, { size: 'medium' }), (values) => {
      const exact = Number(values.reduce((sum, value) => sum + BigInt(value), 0n));
      expect([sumOf(values), sumOf(values.toReversed())]).toEqual([exact, exact]);
    }),
    { numRuns: 2000 },
  );
});
