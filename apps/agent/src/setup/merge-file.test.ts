import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { parseYamlFile } from '@roundcall/input/yaml';
import { Plugins, type CheckConfig } from '@roundcall/monitoring/detection';
import { mergeFile } from './merge-file.js';

const merge = (text: string | undefined, config: CheckConfig) =>
  mergeFile(text === undefined ? undefined : parseYamlFile(text, 'x.yaml'), config);

test("keeps the user's values, instances and comments", () => {
  const text = `# Ask Dana first.
init_config: # none yet
instances:
  - name: main # the big one
    port: 6380
    password: 007
  # Added by hand.
  - name: mine
`;
  const merged = merge(text, {
    init_config: { timeout: 2 },
    instances: [{ name: 'main', port: 6379, host: 'a' }, { name: 'new' }],
  })!;
  expect(parse(merged)).toEqual({
    init_config: { timeout: 2 },
    instances: [{ name: 'main', port: 6380, password: '007', host: 'a' }, { name: 'mine' }, { name: 'new' }],
  });
  for (const comment of text.match(/#.*/g)!) expect(merged).toContain(comment);
});

test('knows an unnamed instance again after the user has edited it', () => {
  const config = { instances: [{ port: 1 }, { port: 2 }] };
  const first = merge(undefined, config)!;
  expect(merge(first.replace('port: 1', 'port: 11').replace('port: 2', 'port: 22'), config)).toBeUndefined();
  expect(merge('instances: [{ port: 1, note: x }, { port: 2 }]', config)).toBeUndefined();
});

test.each(['', '# To do.\n', 'instances:\n', 'instances: []', 'x: &all [{ name: b }]\ninstances: *all'])(
  'adds to the file %j',
  (text) => {
    const merged = merge(text, { instances: [{ name: 'a' }] })!;
    expect(parse(merged).instances).toEqual([...(text.includes('*') ? [{ name: 'b' }] : []), { name: 'a' }]);
    expect(merged.includes('# To do.')).toBe(text.includes('#'));
  },
);

test('a second merge changes nothing', () => {
  const value = fc.oneof(
    fc.string(),
    fc.nat(),
    fc.boolean(),
    fc.constant(null),
    fc.array(fc.nat(), { maxLength: 2 }),
  );
  const instance = fc.record(
    { name: fc.constantFrom('a', 'b'), port: value, dimensions: fc.record({ k: fc.string() }) },
    { requiredKeys: [] },
  );
  const config = fc
    .record({
      init_config: fc.option(fc.record({ a: value })),
      instances: fc.array(instance, { minLength: 1, maxLength: 4 }),
    })
    .map((x) => Plugins.merge(new Plugins({ x: JSON.parse(JSON.stringify(x)) })).x!);
  fc.assert(
    fc.property(config, config, (earlier, later) => {
      const before = merge(undefined, earlier)!;
      const after = merge(before, later) ?? before;
      expect([merge(after, later), merge(after, earlier)]).toEqual([undefined, undefined]);
    }),
  );
});
