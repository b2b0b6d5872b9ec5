/** What is wrong with a server. `tampered` is a defaced page, a changed password or a poisoned record. */
export type Fault = 'none' | 'stopped' | 'tampered' | 'hanging';

const kinds: readonly Fault[] = ['stopped', 'tampered', 'hanging', 'tampered', 'stopped'];

/** How a team copes: the chance in each round that a server is hit, and that a broken one is repaired. */
export interface Skill {
  hit: number;
  repair: number;
}

export function nextFault(current: Fault, { hit, repair }: Skill): Fault {
  if (current !== 'none') return Math.random() < repair ? 'none' : current;
  return Math.random() < hit ? (kinds[Math.floor(Math.random() * kinds.length)] ?? 'stopped') : 'none';
}
