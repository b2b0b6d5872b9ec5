import type { Credentials, Service } from '@roundcall/core';
import { messageOf } from '@roundcall/input';
import { z } from 'zod';
import {
  expectsOutput,
  NetworkType,
  Output,
  outputOptions,
  portByTls,
  tlsChoiceOption,
} from '@roundcall/network';
import { kerberosOptions } from '../families/windows/options.js';
import { bind, connect, ports } from './bind.js';
import { encodeFilter } from './filter.js';
import type { LdapConnection } from './ldap-connection.js';
import { reasonOf, resultCodes } from './results.js';
import { readRootEntry } from './root-entry.js';

function checkFilter(filter: string, context: z.RefinementCtx): void {
  try {
    encodeFilter(filter);
  } catch (error) {
    context.addIssue({
      code: 'custom',
      message: `This is not an LDAP filter such as (uid=alice): ${messageOf(error)}.`,
    });
  }
}

const schema = z.strictObject({
  domain: z
    .string()
    .min(1)
    .optional()
    .describe(
      'The Active Directory domain. A plain username binds as `username@corp.example`, or with a short name as `CORP\\username`.',
    ),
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
    .superRefine(checkFilter)
    .optional()
    .describe('The search, which must find an entry. The output is `name: value` lines, as in LDIF.'),
  attributes: z
    .array(z.string().min(1))
    .max(100)
    .default([])
    .describe('The attributes to read. By default, all.'),
  auth: z
    .enum(['auto', 'simple', 'ntlm', 'kerberos'])
    .default('auto')
    .describe('How to bind. `auto` tries a simple bind, and SASL where that is refused.'),
  ...kerberosOptions,
  tls: tlsChoiceOption,
  ...outputOptions,
});
type Options = z.infer<typeof schema>;

const isShort = (domain: string): boolean => !domain.includes('.');

function bindName(username: string, { domain, usersDn, userAttribute }: Options): string {
  // Before a backslash, a simple bind takes only the domain's short name.
  const [, dnsDomain, user] = /^([\w-]+\.[\w.-]+)\\([^@=]+)$/.exec(username) ?? [];
  if (user) return `${user}@${dnsDomain}`;
  if (!username || /[=@\\]/.test(username)) return username;
  if (usersDn) return `${userAttribute}=${username.replace(/[,+"<>;#]/g, '\\$&')},${usersDn}`;
  if (!domain) return username;
  return isShort(domain) ? `${domain}\\${username}` : `${username}@${domain}`;
}

/** A short name says nothing of the domain's root, so the server is asked. */
async function rootOf(domain: string, server: LdapConnection): Promise<string> {
  const named = isShort(domain) ? (await readRootEntry(server)).baseDn : undefined;
  return (
    named ??
    domain
      .replace(/\.$/, '')
      .split('.')
      .map((label) => `dc=${label}`)
      .join(',')
  );
}

export class Ldap extends NetworkType<Options> {
  static override optionsSchema = schema;
  static override defaultPort = portByTls(ports);

  override async getCredentials(service: Service<Options>): Promise<Credentials> {
    const { username, password } = await super.getCredentials(service);
    return { username: bindName(username, service.options), password };
  }

  override async doCheck(service: Service<Options>): Promise<void> {
    const { options } = service;
    const { domain, attributes, maxBytes } = options;
    const text = options.filter ?? '(objectClass=*)';
    const first = await this.step(service, 'connect', connect(service));
    const server = await this.step(service, 'bind', bind(service, first));

    const baseDn = options.baseDn ?? (domain ? await rootOf(domain, server) : '');
    const deep = Boolean(baseDn && (options.filter || expectsOutput(options)));
    const output = new Output(options, { signal: service.signal });
    const { entries, result } = await server.search(
      { baseDn, deep, filter: encodeFilter(text), attributes },
      output,
      maxBytes,
    );
    server.unbind();
    const search = `The LDAP search for ${text} under "${baseDn}"`;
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
}
