import type { InjectProgress, NamedTeam } from '@roundcall/routes';
import { labelOf } from '../red/finding-parts.js';

/** The teams that wait for a judge. One that sent nothing needs no grade, unless there is nothing to send. */
export function toGrade({ submit, submitted, teams, graded }: InjectProgress): number[] {
  return (submit ? submitted : teams).filter((team) => !graded.includes(team));
}

/** FNV-1a, with a last mix so that neighbours part. It need only be the same for every judge. */
function lotOf(text: string): number {
  let hash = 0x811c9dc5;
  for (const character of text) hash = Math.imul(hash ^ character.charCodeAt(0), 0x01000193);
  return Math.imul(hash ^ (hash >>> 15), 0x2c1b3c6d) >>> 0;
}

/** With names hidden, the teams are shuffled anew for each inject, or their order would name them. */
export function entriesOf(inject: InjectProgress, teams: NamedTeam[], hidden: boolean): NamedTeam[] {
  const given = teams.filter(({ number }) => inject.teams.includes(number));
  if (!hidden) return given.map((team) => ({ ...team, name: labelOf(team) }));
  return given
    .toSorted((a, b) => lotOf(`${a.number} ${inject.name}`) - lotOf(`${b.number} ${inject.name}`))
    .map(({ number }, index) => ({ number, name: `Entry ${index + 1}` }));
}
