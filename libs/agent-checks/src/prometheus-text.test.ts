import fc from 'fast-check';
import { Gauge, Registry } from 'prom-client';
import { expect, test } from 'vitest';
import { parseExposition } from './prometheus-text.js';

test('tells what only grows from what does not, and leaves out what is not finite', () => {
  const text = `# HELP a_total Things.\r
# TYPE a_total counter\r
a_total{ x = "1", } 3e2 1700000000000\r

# TYPE handles_total gauge
handles_total -1
# TYPE wait summary
wait{quantile="0.5"} NaN
wait{quantile="0.9"} 2
wait_count 4
top +Inf
bare 1`;
  expect([...parseExposition(text)]).toMatchObject([
    { name: 'a_total', labels: { x: '1' }, value: 300, cumulative: true, timestamp: new Date(1.7e12) },
    { name: 'handles_total', value: -1, cumulative: false },
    { name: 'wait', cumulative: false },
    { name: 'wait_count', cumulative: true },
    { name: 'bare', cumulative: false },
  ]);
});

test.each(['<html>', 'a{x="1} 1', 'a', 'a one', `a{x="${'y'.repeat(20_000)}"} 1`])(
  'names the line that is not a sample (%#)',
  (line) => {
    expect(() => [...parseExposition(`ok 1\n\n${line}`)]).toThrow('Line 3 ');
  },
);

test('reads back whatever prom-client writes', async () => {
  const label = fc.string({ unit: fc.constantFrom(...'a"\\\n}{, =#én') });
  await fc.assert(
    fc.asyncProperty(label, label, fc.integer(), async (a, b, value) => {
      const registry = new Registry();
      new Gauge({ name: 'm', help: 'M.', labelNames: ['a', 'b'], registers: [registry] }).set(
        { a, b },
        value / 8,
      );
      expect([...parseExposition(await registry.metrics())]).toMatchObject([
        { labels: { a, b }, value: value / 8 },
      ]);
    }),
  );
});
