import { EngineFault, type Credentials, type Service } from '@roundcall/core';
import { messageOf } from '@roundcall/input';
import { z } from 'zod';
import { LdapConnection, resultCodes, type Result } from './ldap-connection.js';
import {
  connectTcp,
  expectsOutput,
  NetworkType,
  noTls,
  Output,
  outputOptions,
  portByTls,
  quote,
  rejectedLogin,
  tlsChoiceOption,
  tlsModeOf,
} from '@roundcall/network';

function isBalanced(filter: string): boolean {
  let depth = 0;
  for (const character of filter)
    if ((depth += character === '(' ? 1 : character === ')' ? -1 : 0) < 0) return false;
  return depth === 0 && filter.includes('=');
}

const schema = z.strictObject({
  domain: z
    .string()
    .min(1)
    .optional()
    .describe('The Active Directory domain. A plain username binds as `username@domain`.'),
  usersDn: z
    .string()
    .min(1)
    .optional()
    .describe('Where the users are. A plain username binds as `uid=username,usersDn`.'),
  userAttribute: z
    .string()
    .min(1)
    .default('uid')
    .describe('What names a user under `usersDn`, such as `cn`.'),
  baseDn: z
    .string()
    .optional()
    .describe("Where the search starts. By default the domain's root, or else the server's own entry."),
  filter: z
    .string()
    .max(4096)
    .refine(isBalanced, 'Give an LDAP filter whose brackets match, such as (uid=alice).')
    .optional()
    .describe('The search, which must find an entry. The output is `name: value` lines, as in LDIF.'),
  attributes: z
    .array(z.string().min(1))
    .max(100)
    .default([])
    .describe('The attributes to read. By default, all.'),
  tls: tlsChoiceOption,
  ...outputOptions,
});
type Options = z.infer<typeof schema>;

const ports = { port: 389, tlsPort: 636 };
const reasonOf = ({ code, message }: Result): string =>
  `result ${code}${message ? `, ${quote(message)}` : ''}`;

function bindName(username: string, { domain, usersDn, userAttribute }: Options): string {
  if (!username || /[=@\\]/.test(username)) return username;
  if (usersDn) return `${userAttribute}=${username.replace(/[,+"<>;#]/g, '\\$&')},${usersDn}`;
  return domain ? `${username}@${domain}` : username;
}

export class Ldap extends NetworkType<Options> {
  static override optionsSchema = schema;
  static override defaultPort = portByTls(ports);
  static override load = (): Promise<unknown> => import('ldapts');

  override async getCredentials(service: Service<Options>): Promise<Credentials> {
    const { username, password } = await super.getCredentials(service);
    return { username: bindName(username, service.options), password };
  }

  override async doCheck(service: Service<Options>): Promise<void> {
    const { options } = service;
    const { domain, attributes, maxBytes } = options;
    const library = await import('ldapts');
    const text = options.filter ?? '(objectClass=*)';
    let filter;
    try {
      filter = library.FilterParser.parseString(text);
    } catch (error) {
      throw new EngineFault(`The filter of ${service.name} is not valid: ${messageOf(error)}`);
    }
    const tls = tlsModeOf(service, ports.tlsPort);
    const socket = await this.step(
      service,
      'connect',
      connectTcp(service, { ...options, tls: tls === true }),
    );
    const server = new LdapConnection(socket, service, library);
    if (tls === 'starttls' && !(await server.startTls(options))) throw noTls('LDAP');
    await this.step(service, 'bind', this.bind(service, server, tls === 'optional'));

    const baseDN =
      options.baseDn ??
      domain
        ?.split('.')
        .map((label) => `dc=${label}`)
        .join(',') ??
      '';
    const scope = baseDN && (options.filter || expectsOutput(options)) ? 'sub' : 'base';
    const output = new Output(options, { signal: service.signal });
    const { entries, result } = await server.search({ baseDN, scope, filter, attributes }, output, maxBytes);
    server.unbind();
    const search = `The LDAP search for ${text} under "${baseDN}"`;
    const mismatch = entries === 0 ? undefined : output.mismatch();
    let failure =
      mismatch &&
      `${search} found ${entries === 1 ? '1 entry' : `${entries} entries`}, but the result ${mismatch}.`;
    if (result?.code === resultCodes.referral)
      failure = `${search} was referred to another server, which the check does not follow.`;
    else if (result?.code === resultCodes.noSuchObject)
      failure = `${search} failed: that entry does not exist or is hidden.`;
    else if (result && !resultCodes.answered.includes(result.code))
      failure = `${search} failed: ${reasonOf(result)}.`;
    else if (entries === 0) failure = `${search} found nothing.`;
    this.log(service, 'search', !failure);
    this.judge(service, failure);
  }

  private async bind(service: Service<Options>, server: LdapConnection, mayUpgrade: boolean): Promise<void> {
    const { username = '', password = '', options } = service;
    // With no password, servers report success and treat the user as anonymous.
    if (username && !password)
      throw new Error(`The password for ${username} is empty, so LDAP would not check it.`);
    let result = await server.bind(username, password);
    if (mayUpgrade && resultCodes.needsTls.includes(result.code) && (await server.startTls(options)))
      result = await server.bind(username, password);
    if (result.code === resultCodes.invalidCredentials) throw new Error(rejectedLogin('LDAP', username));
    if (result.code !== 0)
      throw new Error(`LDAP refused the bind as ${username || 'anonymous'}: ${reasonOf(result)}.`);
  }
}
