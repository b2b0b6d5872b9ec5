import fc from 'fast-check';
import { expect, test } from 'vitest';
import { layOut, tableGap } from './layout.js';

const services = (count) => Array.from({ length: count }, (_, index) => `service-${index}`);
// What a 1920 by 1080 screen leaves below the heading.
const hall = {
  width: 1856,
  height: 905,
  categories: [],
  longest: { number: 2, name: 30, total: 6, category: 4 },
};

test('a few teams get one table in large type, with uptimes', () => {
  const layout = layOut({ ...hall, teams: 8, services: services(4) });
  expect(layout).toMatchObject({ tables: 1, fits: true, upright: false, uptimes: true, plot: true });
  expect(layout.fontSize).toBeGreaterThanOrEqual(24);
});

test('40 teams by 25 services fit a projector in two tables, which take the room of the plot', () => {
  const shape = { ...hall, teams: 40, services: services(25) };
  expect(layOut(shape)).toMatchObject({ tables: 2, fits: true, plot: false });
  expect(layOut(shape).nameShare).toBeGreaterThan(0.6);
  expect(layOut({ ...shape, categories: ['injects', 'findings'] }).fits).toBe(true);
  expect(layOut({ ...shape, plot: true })).toMatchObject({ tables: 2, fits: true, plot: true });
});

test('200 teams by 20 services scroll in one table', () => {
  expect(layOut({ ...hall, teams: 200, services: services(20) })).toMatchObject({
    tables: 1,
    fits: false,
    plot: false,
  });
});

test('a layout is always legible, and one that fits is within the room', () => {
  const shapes = fc.record({
    width: fc.integer({ min: 280, max: 3840 }),
    height: fc.integer({ min: 200, max: 2160 }),
    teams: fc.integer({ min: 1, max: 300 }),
    services: fc.array(fc.string({ minLength: 1, maxLength: 30 }), { maxLength: 40, size: 'max' }),
    categories: fc.array(fc.string({ minLength: 1 }), { maxLength: 4 }),
    longest: fc.record({
      number: fc.integer({ min: 1, max: 7 }),
      name: fc.integer({ min: 1, max: 100 }),
      total: fc.integer({ min: 1, max: 12 }),
      category: fc.nat(12),
    }),
  });
  fc.assert(
    fc.property(shapes, (shape) => {
      const { tables, rowHeight, headHeight, fontSize, tableWidth, widths, fits } = layOut(shape);
      expect(fontSize).toBeGreaterThanOrEqual(14);
      expect(rowHeight).toBeGreaterThanOrEqual(24);
      expect(widths.service).toBeGreaterThanOrEqual(18);
      if (!fits) return void expect(tables).toBe(1);
      expect(headHeight + Math.ceil(shape.teams / tables) * rowHeight).toBeLessThan(shape.height);
      expect(tables * (tableWidth + tableGap) - tableGap).toBeLessThan(shape.width);
    }),
  );
});
