import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseLine } from './parse.js';

test.each([
  ['a.b:1.5|g', { kind: 'gauge', name: 'a.b', value: 1.5, relative: false }],
  ['a:-2|g', { value: -2, relative: true }],
  ['a:-2|c|@0.1', { kind: 'counter', value: -2, weight: 10, relative: false }],
  ['a:3|ms|#k:v,bare|@0.5\r', { kind: 'histogram', weight: 2, tags: ['k:v', 'bare'] }],
  ['a:1e3|h|c:abc|T1700000000', { kind: 'histogram', value: 1000 }],
  ['a:user:7|s', { kind: 'set', name: 'a', value: 'user:7' }],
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
      expect(parseLine(`${name}:${value}|c`)).toMatchObject({ name, value: value + 0 });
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
      expect(!line || line.kind === 'set' || Number.isFinite(Number(line.value) * line.weight)).toBe(true);
    }),
  );
});
