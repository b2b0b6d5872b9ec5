import { z } from 'zod';
import { role, teamNumber } from './fields.js';

const text = z.string().min(1).max(2048);

function address(...schemes: string[]): z.ZodString {
  const fits = (value: string): boolean => {
    const url = URL.canParse(value) ? new URL(value) : undefined;
    return Boolean(url?.host && !url.password && schemes.includes(url.protocol.slice(0, -1)));
  };
  return text.refine(
    fits,
    `must be an address that starts with ${schemes.join(':// or ')}://, with no login in it`,
  );
}

const oidc = z.strictObject({
  issuer: address('https', 'http').describe("The provider's issuer address."),
  clientId: text,
  clientSecret: text.optional().describe('Left out for a public client.'),
  scopes: z
    .array(text)
    .max(50)
    .optional()
    .describe('By default, those of openid, profile, email and groups that the provider has.'),
  groupsClaim: text.optional().describe('The claim that lists the groups. By default, groups.'),
  redirectUrl: address('https', 'http')
    .optional()
    .describe('By default, /api/v1/login/oidc/callback at the address that the browser used.'),
});

const ldap = z
  .strictObject({
    url: address('ldaps', 'ldap').describe("The directory's address."),
    baseDn: text.describe('Users and groups are sought below it.'),
    bindDn: text.optional().describe('The account that searches. By default, the search is anonymous.'),
    bindPassword: text.optional(),
    startTls: z.boolean().optional().describe('Upgrade an ldap:// connection to TLS.'),
    ca: z
      .string()
      .max(65_536)
      .includes('-----BEGIN CERTIFICATE-----', 'must be the text of a PEM certificate')
      .optional()
      .describe('The authority to trust, as PEM text.'),
    verifyTls: z
      .boolean()
      .optional()
      .describe('Whether the certificate must be trusted. By default, it must.'),
  })
  .refine(
    ({ bindDn, bindPassword }) => !bindDn === !bindPassword,
    'must have both bindDn and bindPassword, or neither',
  );

const namesTeam = (match: string): boolean => /\{(team\b|info\.)[^}]*\}/.test(match);

const group = z
  .strictObject({
    match: text.describe(
      "A group's name or DN. {team} stands for a team's number, and a last * for any ending.",
    ),
    role: role.exclude(['agent']),
    team: teamNumber.optional().describe("A blue group's team, if its name has no {team}."),
  })
  .refine(
    ({ match, role, team }) => role !== 'blue' || namesTeam(match) !== (team !== undefined),
    'must have either {team} in "match" or a "team", since its role is blue',
  )
  .refine(
    ({ role, team }) => role === 'blue' || team === undefined,
    'must have no "team", since its role is not blue',
  );

export const signInSchema = z
  .strictObject({
    oidc: oidc.optional(),
    ldap: ldap.optional(),
    groups: z
      .array(group)
      .min(1)
      .max(6000)
      .describe("The first that matches one of a user's groups decides."),
  })
  .refine((signIn) => signIn.oidc ?? signIn.ldap, 'must have "oidc", "ldap" or both')
  .describe('Signing in through a directory.');

export type SignIn = z.output<typeof signInSchema>;
export type OidcSettings = z.output<typeof oidc>;
export type LdapSettings = z.output<typeof ldap>;
