import { expect, test } from 'vitest';
import { parseYamlFile } from './yaml-file.js';

const read = (text: string) => parseYamlFile(text, 'x.yaml').data;

test('keeps a no-break space inside block text', () => {
  expect(read('text: |\n  \u00a0one\n')).toEqual({ text: '\u00a0one\n' });
});

test('reads what PyYAML writes, with merges', () => {
  expect(read("a: &a { name: !!python/unicode 'x' }\nb: { <<: *a, password: 007, port: 007 }")).toEqual({
    a: { name: 'x' },
    b: { name: 'x', password: '007', port: 7 },
  });
});

test('refuses a password that YAML would read as a tag', () => {
  expect(() => read('password: !secret\n')).toThrow('x.yaml:1: A value that starts with "!" needs quotes.');
});
