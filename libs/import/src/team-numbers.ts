import type { Section } from './section.js';

/** The numbers in the teams' names if each has its own, and otherwise their order. */
export function numberTeams(names: readonly string[], at: Section): number[] {
  const named = names.map((name) => Number(/^\D*(\d{1,6})\D*$/.exec(name)?.[1]));
  if (!named.some(Number.isNaN) && new Set(named).size === names.length) return named;
  at.changed("The teams' names do not give each a number, so they are numbered from 1 in the file's order.");
  return names.map((_, index) => index + 1);
}
