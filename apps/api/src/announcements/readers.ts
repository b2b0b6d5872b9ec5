import type { Caller } from '@roundcall/routes';
import type { Readers } from '@roundcall/store/judging';
import { isJudge } from '../access/current-caller.js';

/** The groups of readers that a caller is in. */
export function groupsOf(caller: Caller | undefined): Readers[] {
  if (isJudge(caller)) return ['public', 'judges'];
  if (caller?.role === 'blue' && caller.team !== null) return ['public', 'blue', `team ${caller.team}`];
  return caller?.role === 'red' ? ['public', 'red'] : ['public'];
}
