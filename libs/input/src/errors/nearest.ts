import { distance } from 'fastest-levenshtein';

const letters = (word: string): string => [...word].sort().join('');

/** ` Did you mean "port"?` for the nearest known word, or the list of them when none is near. */
export function suggest(word: string, known: readonly string[]): string {
  const typed = word.slice(0, 64).toLowerCase();
  let best: { name: string; cost: number } | undefined;
  for (const name of known) {
    const lower = name.toLowerCase();
    const cost =
      letters(lower) === letters(typed) ? Math.min(1, distance(typed, lower)) : distance(typed, lower);
    if (!best || cost < best.cost) best = { name, cost };
  }
  if (!best) return '';
  if (best.cost <= Math.max(2, typed.length / 2)) return ` Did you mean "${best.name}"?`;
  return ` Use one of: ${known.slice(0, 40).join(', ')}.`;
}
