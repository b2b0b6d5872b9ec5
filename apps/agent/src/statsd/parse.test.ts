import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseLine } from './parse.js';

test.each([
  ['a.b:1.5|g', { kind: 'gauge', name: 'a.b', values: [1.5], relative: false }],
  ['a:-2|g', { values: [-2], relative: true }],
  ['a:-2|g|#k:v', { values: [-2], relative: false }],
  ['a:-2|c|@0.1', { kind: 'counter', values: [-2], weight: 10, relative: false }],
  ['a:3|ms|#k:v,bare|@0.5\r', { kind: 'histogram', weight: 2, dimensions: { k: 'v', bare: 'true' } }],
  ['a:1e3|h|c:abc|T1700000000', { kind: 'histogram', values: [1000], timestamp: 1_700_000_000 }],
  ['a:1:2:3|d', { kind: 'histogram', values: [1, 2, 3] }],
  ['a:user:7|s', { kind: 'set', name: 'a', values: ['user:7'] }],
  [`a:1|g|@0.5|#{u'k': "it's|\\xe9", 'n': 1.5}`, { weight: 2, dimensions: { k: "it's|é", n: '1.5' } }],
  ['_e{2,1}:é||', { fields: { msg_title: 'é', msg_text: '|' } }],
  ['_e{1,1}:é|x|p:low|#a', { fields: { msg_title: 'é', priority: 'low', tags: ['a'] } }],
  [
    '_sc|db|1|d:1700000000|m:a|b|c:abc',
    { name: 'db', status: 1, options: { timestamp: 1_700_000_000, message: 'a|b' } },
  ],
])('reads %j', (line, expected) => {
  expect(parseLine(line)).toMatchObject(expected);
});

test.each([
  'a',
  'a:1',
  ':1|g',
  'a:|g',
  'a:x|c',
  'a:0x10|c',
  'a:NaN|g',
  'a:1e999|g',
  'a:1|q',
  'a:1:|h',
  "a:1|g|#{'k': 'v'",
  "a:1|g|#{'k': ['v']}",
  '_e{9,9}:a|b',
  '_sc|db|4',
  '_sc|db|22',
  'a:1|constructor',
  'a:1|c|@0',
  'a:1|c|@2',
  'a:1|c|x',
  'a\0:1|c',
  '\ufffd:1|c',
])('refuses %j', (line) => expect(parseLine(line)).toBeUndefined());

test('reads back any name and number', () => {
  const number = fc.double({ noNaN: true, noDefaultInfinity: true });
  fc.assert(
    fc.property(fc.stringMatching(/^[\w.-]+$/), number, (name, value) => {
      expect(parseLine(`${name}:${value}|c`)).toMatchObject({ name, values: [value + 0] });
    }),
  );
});

test('gives a finite value or nothing for any jumble', () => {
  const piece = fc.oneof(
    fc.constantFrom('a:', '1', '|c', '|g', '|@', '|#', '.', 'e9', '-'),
    fc.string({ maxLength: 2 }),
  );
  fc.assert(
    fc.property(fc.array(piece), (pieces) => {
      const line = parseLine(pieces.join(''));
      if (line && 'values' in line && line.kind !== 'set')
        expect(line.values.every((value) => Number.isFinite(Number(value) * line.weight))).toBe(true);
    }),
  );
});
