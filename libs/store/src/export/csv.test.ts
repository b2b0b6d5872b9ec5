import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { csvRows } from './csv.js';

test('text stays in its cell, and never starts a formula', () => {
  const text = fc.string({ unit: fc.constantFrom(...'=+-@＝ \t\r\n",;<a1') });
  fc.assert(
    fc.property(text, (value) => {
      const [[before, cell = '', after] = [], ...more] = parse(csvRows([['a', value, 'b']]));
      expect([before, after, more]).toEqual(['a', 'b', []]);
      expect(cell).not.toMatch(/^\s*[=+\-@＝]/);
      expect([value, `'${value}`]).toContain(cell);
    }),
    { numRuns: 500 },
  );
});

test('numbers and plain text are left as they are', () => {
  expect(csvRows([[-7.25, null, '<b>a=b</b>', '=1+1', 'a;=b']])).toBe(`-7.25,,<b>a=b</b>,'=1+1,"a;=b"\r\n`);
});
