import type { Role, UserConfig } from '@roundcall/core/competition';
import type { Section } from './section.js';

/** One account, or none if it lacks a name or a password. */
export function accountOf(
  at: Section,
  grant: { role: Role; team?: number },
  read: () => { username: string; password: string } = () => ({
    username: at.needed('Name'),
    password: at.needed('Pw'),
  }),
): UserConfig[] {
  const { value, failed } = at.attempt(read, 'The account is left out.');
  return failed ? [] : [{ ...value, ...grant }];
}
