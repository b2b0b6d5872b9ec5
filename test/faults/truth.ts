import { chance } from './dice.js';

export interface Field {
  seed: string;
  teams: number;
  services: number;
}

export type Behaviour = 'answers' | 'wrong page' | 'resets' | 'hangs' | 'refuses';

export const pointsPerCheck = 5;
/** Its long timeout sets the round's deadline, so it never hangs. */
export const patientService = 's1';
/** Nothing listens on this slot's port. */
export const refused = { team: 1, service: 's2' };

export const numbers = (count: number): number[] => Array.from({ length: count }, (_, index) => index + 1);

/** What a target does in a round. It changes from round to round, so a stale verdict is a wrong one. */
export function behaviourOf(seed: string, round: number, team: number, service: string): Behaviour {
  if (team === refused.team && service === refused.service) return 'refuses';
  const luck = chance(seed, round, team, service);
  if (luck < 0.7) return 'answers';
  if (luck < 0.82) return 'wrong page';
  return luck < 0.92 || service === patientService ? 'resets' : 'hangs';
}
