import type { SignIn } from '@roundcall/core/competition';
import type { Section } from '../section.js';

type Groups = SignIn['groups'];

const roles = { Admin: 'staff', Inject: 'judge', Red: 'red' } as const;

function ldapOf(at: Section, groups: Groups): SignIn['ldap'] {
  if (!at.text('LdapConnectUrl')) return undefined;
  for (const [name, role] of Object.entries(roles)) {
    const match = at.text(`Ldap${name}GroupDn`);
    if (match) groups.push({ match, role });
  }
  at.drop(
    'LdapTeamGroupDn',
    'a group gives the team here, not the username. Add one such as "Blue {team}" to "signIn.groups".',
  );
  return {
    url: at.needed('LdapConnectUrl'),
    baseDn: at.text('LdapSearchBaseDn') ?? '',
    bindDn: at.text('LdapBindDn') || undefined,
    bindPassword: at.text('LdapBindPassword') || undefined,
  };
}

function oidcOf(at: Section, groups: Groups): SignIn['oidc'] {
  if (!at.flag('OIDCEnabled')) return undefined;
  for (const [name, role] of Object.entries(roles))
    groups.push(...at.texts(`OIDC${name}Groups`).map((match) => ({ match, role })));
  for (const written of at.texts('OIDCTeamGroups')) {
    const team = /\d+$/.exec(written)?.[0];
    const match = team ? written : `${written.replace(/\*$/, '')}{team}`;
    if (!team) at.changed(`The groups "${written}" are taken to be "${match}".`, 'OIDCTeamGroups');
    groups.push({ match, role: 'blue', team: team === undefined ? undefined : Number(team) });
  }
  at.drop('OIDCRedirectURL', 'register /api/v1/login/oidc/callback with the provider.');
  at.drop(
    ['Team', 'Admin', 'Red', 'Inject'].map((role) => `OIDCRefreshTokenExpiry${role}`),
    'a session lasts 24 hours.',
  );
  at.drop('OIDCDisableLocalLogin', 'local users can always sign in.');
  const scopes = at.texts('OIDCScopes');
  return {
    issuer: at.text('OIDCIssuerURL') ?? '',
    clientId: at.text('OIDCClientID') ?? '',
    clientSecret: at.text('OIDCClientSecret') || undefined,
    scopes: scopes.length > 0 ? scopes : undefined,
    groupsClaim: at.text('OIDCGroupClaim') || undefined,
  };
}

export function signInOf(root: Section): SignIn | undefined {
  const groups: Groups = [];
  const ldap = ldapOf(root.section('LdapSettings'), groups);
  const oidc = oidcOf(root.section('OIDCSettings'), groups);
  return (ldap ?? oidc) && { ldap, oidc, groups };
}
