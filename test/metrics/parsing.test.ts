import fc from 'fast-check';
import { expect, test } from 'vitest';
import {
  describeDimensions,
  dropTimeOf,
  filterText,
  parseDimensionFilter,
  parseDimensionPairs,
  readBatch,
} from '@roundcall/monitoring/metrics';
import { longestTtlSeconds } from '@roundcall/monitoring/retention';

const awkward = (minLength: number) =>
  fc.string({ unit: fc.constantFrom(...'a\\",:|=[]{}é'), minLength, maxLength: 5 });

function itemsOf(body: string): unknown[] | undefined {
  const items: unknown[] = [];
  try {
    readBatch(body, (item) => items.push(item), 150);
    return items;
  } catch {
    return undefined;
  }
}

const item = fc.dictionary(awkward(0), fc.oneof(awkward(0), fc.array(awkward(0), { maxLength: 2 })), {
  maxKeys: 2,
  noNullPrototype: true,
});
const list = fc.array(item, { maxLength: 40, size: 'max' });

test('a list that is read in slices gives the same items', () => {
  fc.assert(
    fc.property(list, fc.constantFrom(0, 1), (items, indent) => {
      expect(itemsOf(JSON.stringify(items, null, indent))).toEqual(items);
    }),
  );
});

test('slicing lets through nothing that is not JSON', () => {
  fc.assert(
    fc.property(
      list,
      fc.nat(),
      fc.constantFrom('', ',', ',,', ']', '[', '"', '}', '],['),
      (items, place, put) => {
        const json = JSON.stringify(items);
        const body = json.slice(0, place % json.length) + put + json.slice((place % json.length) + 1);
        const read = itemsOf(body);
        if (read) expect(read).toEqual([JSON.parse(body)].flat());
      },
    ),
    { numRuns: 2000 },
  );
});

test('any dimensions can be written as a filter and as pairs', () => {
  fc.assert(
    fc.property(fc.dictionary(awkward(1), awkward(1), { maxKeys: 4 }), (dimensions) => {
      const pairs = Object.entries(dimensions);
      const filter = pairs.map((pair) => pair.map(filterText).join(':')).join(',');
      expect(parseDimensionFilter(filter)).toEqual(pairs.map(([key, value]) => ({ key, values: [value] })));
      expect(parseDimensionPairs(describeDimensions(dimensions))).toEqual({ ...dimensions });
    }),
    { numRuns: 500 },
  );
});

const moment = fc.integer({ min: Date.UTC(2020, 0), max: Date.UTC(2100, 0) });

test('a partition is dropped after its rows expire, and at most a quarter late', () => {
  fc.assert(
    fc.property(moment, fc.double({ min: 0, max: 45, noNaN: true }), (now, power) => {
      const left = Math.round(2 ** power);
      const late = dropTimeOf(now + left, now) * 1000 - (now + left);
      expect(late).toBeGreaterThanOrEqual(0);
      expect(late).toBeLessThanOrEqual(Math.max(8000, left / 4));
    }),
  );
});

test('fewer than 150 partitions are in use, whatever was sent and whenever', () => {
  const longest = longestTtlSeconds * 1000 + Date.UTC(2100, 0);
  fc.assert(
    fc.property(moment, (now) => {
      const live = new Set<number>();
      for (let ago = 1; ago < 1e12; ago *= 4)
        for (let left = 1000; left < longest; left *= 1.02) live.add(dropTimeOf(now + left, now - ago));
      expect(live.size).toBeLessThan(150);
    }),
    { numRuns: 20 },
  );
});
