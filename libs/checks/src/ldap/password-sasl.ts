import type { Credentials } from '@roundcall/core';
import { digestMd5 } from '../families/sasl/digest-md5.js';
import { Scram } from '../families/sasl/scram.js';
import type { LdapConnection } from './ldap-connection.js';
import { resultCodes, type Result } from './results.js';

interface Exchange {
  first?: string;
  prove(challenge: string): string | Promise<string>;
}

function scram(hash: 'sha1' | 'sha256', login: Credentials): Exchange {
  const client = new Scram(hash, login);
  return { first: client.first(), prove: (challenge) => client.prove(challenge) };
}

const exchanges: Record<string, (login: Credentials, host: string) => Exchange> = {
  'SCRAM-SHA-256': (login) => scram('sha256', login),
  'SCRAM-SHA-1': (login) => scram('sha1', login),
  'DIGEST-MD5': (login, host) => ({ prove: (challenge) => digestMd5(challenge, login, `ldap/${host}`) }),
};

/** Proves a password as ldapsearch does without -x. Undefined if the server offers no way to. */
export async function bindWithPassword(
  server: LdapConnection,
  offered: string[],
  login: Credentials,
  host: string,
): Promise<Result | undefined> {
  const [name, begin] = Object.entries(exchanges).find(([known]) => offered.includes(known)) ?? [];
  if (!name || !begin) return undefined;
  const { first, prove } = begin(login, host);
  let result = await server.bindSasl(name, first === undefined ? undefined : Buffer.from(first));
  if (result.code !== resultCodes.bindGoesOn) return result;
  result = await server.bindSasl(
    name,
    Buffer.from(await prove(result.token?.toString('utf8', 0, 4096) ?? '')),
  );
  // Some servers want their own proof acknowledged.
  return result.code === resultCodes.bindGoesOn ? server.bindSasl(name) : result;
}
