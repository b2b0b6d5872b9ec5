import { chance } from './dice.js';

export interface Field {
  seed: string;
  teams: number;
  services: number;
}

export type Behaviour = 'answers' | 'wrong page' | 'resets' | 'hangs' | 'refuses' | 'is hostile';

export const pointsPerCheck = 5;
/** Its long timeout sets the round's deadline, so it never hangs. */
export const patientService = 's1';
/** Nothing listens on this slot's port. */
export const refused = { team: 1, service: 's2' };

/** A tenth of the teams try for voids, and never pass. */
export const isHostile = (team: number): boolean => team % 10 === 3;
/** Their pattern on this service is costly, and on this one it holds a value that they have edited. */
export const [costlyService, editedService] = ['s3', 's4'];

export const numbers = (count: number): number[] => Array.from({ length: count }, (_, index) => index + 1);

/** What a target does in a round. It changes from round to round, so a stale verdict is a wrong one. */
export function behaviourOf(seed: string, round: number, team: number, service: string): Behaviour {
  if (team === refused.team && service === refused.service) return 'refuses';
  if (isHostile(team)) return 'is hostile';
  const luck = chance(seed, round, team, service);
  if (luck < 0.7) return 'answers';
  if (luck < 0.82) return 'wrong page';
  return luck < 0.92 || service === patientService ? 'resets' : 'hangs';
}
