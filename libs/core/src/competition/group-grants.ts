import type { Problems } from '@roundcall/input';
import { teamsOf, type Draft } from './draft.js';
import type { Role } from './fields.js';
import type { SignIn } from './sign-in.js';
import { fill } from './templates.js';

/** Keycloak starts a group's path with a slash, a DN may have spaces, and "Blue 01" is team 1. */
const fold = (name: string): string =>
  name
    .normalize()
    .toLowerCase()
    .trim()
    .replace(/^\//, '')
    .replace(/, +/g, ',')
    .replace(/(?<!\d)0+(?=\d)/g, '');

/** What the first rule that matches one of a user's groups gives. */
export function grantOfGroups(
  groups: readonly string[],
  rules: SignIn['groups'],
  teams: readonly { number: number; info: Record<string, unknown> }[],
): { role: Role; team: number | null } | undefined {
  const held = new Set(groups.map(fold));
  const isHeld = (match: string, open: boolean): boolean => {
    if (!open) return held.has(fold(match));
    const start = fold(`${match}*`).slice(0, -1);
    // "Blue 1*" must not take in "Blue 12".
    return [...held].some(
      (name) => name.startsWith(start) && !/\d\d/.test(start.slice(-1) + name.charAt(start.length)),
    );
  };
  for (const { match, role, team } of rules) {
    const open = match.endsWith('*');
    const stem = open ? match.slice(0, -1) : match;
    const found = teams.find((one) => (team ?? one.number) === one.number && isHeld(fill(stem, one), open));
    if (found) return { role, team: role === 'blue' ? found.number : null };
  }
  return undefined;
}

export function checkSignIn(draft: Draft, errors: Problems, warnings: Problems): void {
  const { groups = [], ldap, oidc } = draft.signIn ?? {};
  const numbers = new Set(teamsOf(draft).map(({ team }) => team.number));
  for (const [index, rule] of groups.entries()) {
    const path = ['signIn', 'groups', index];
    if (rule?.team !== undefined && !numbers.has(rule.team))
      errors.add([...path, 'team'], `is ${rule.team}, and there is no such team.`);
    const edited = draft.editable?.find((key) => rule?.match?.includes(`{info.${key}}`));
    if (edited)
      errors.add(
        [...path, 'match'],
        `uses {info.${edited}}, which teams may edit. Remove it from "editable".`,
      );
  }
  const inClear = (url: string = ''): boolean =>
    /^(ldap|http):\/\/(?!(127\.[\d.]+|localhost|\[::1\])([:/]|$))/i.test(url);
  if (inClear(ldap?.url) && !ldap?.startTls)
    warnings.add(
      ['signIn', 'ldap', 'url'],
      'sends passwords in the clear. Use ldaps://, or set "startTls: true".',
    );
  if (ldap?.startTls && /^ldaps:/i.test(ldap.url ?? ''))
    errors.add(
      ['signIn', 'ldap', 'startTls'],
      'is for ldap:// alone, since ldaps:// has TLS already. Remove it.',
    );
  if (inClear(oidc?.issuer))
    warnings.add(
      ['signIn', 'oidc', 'issuer'],
      'has no TLS, so anyone on its network could sign in as staff. Use https://.',
    );
}
