import { randomInt } from 'node:crypto';
import { isIPv4 } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { findFault, type Service } from '@roundcall/core';
import dnsPacket from 'dns-packet';
import { askUdp, connectTcp } from '@roundcall/network';
import type { ServerNames } from '@roundcall/network/ntlm';
import { LdapConnection } from '../../ldap/ldap-connection.js';
import { readRootEntry } from '../../ldap/root-entry.js';
import { kdcOf, type WindowsOptions } from './options.js';

// Kerberos knows a server by its name, while a competition file mostly has addresses.

/** A lookup is only a guess, so one that fails or hangs must leave time for the next. */
export function tryBriefly<Value>(
  { signal, remainingMs }: Service<WindowsOptions>,
  lookup: Promise<Value>,
): Promise<Value | undefined> {
  return Promise.race([lookup, sleep(remainingMs() / 3, undefined, { signal })]).catch((error: unknown) =>
    findFault(error) ? Promise.reject(error) : undefined,
  );
}

/** What the domain controller calls itself and its domain, which its LDAP tells anyone. */
export async function controllerNames(service: Service<WindowsOptions>): Promise<ServerNames> {
  const target = { ...kdcOf(service), port: 389 };
  const lookup = connectTcp(target).then((socket) =>
    readRootEntry(new LdapConnection(socket, target)).finally(() => socket.destroy()),
  );
  return (await tryBriefly(service, lookup)) ?? {};
}

/** The name that the domain controller's DNS has for the service's address. */
export async function reverseName(service: Service<WindowsOptions>): Promise<string | undefined> {
  if (!isIPv4(service.host)) return undefined;
  const id = randomInt(65_536);
  const name = `${service.host.split('.').reverse().join('.')}.in-addr.arpa`;
  const query = dnsPacket.encode({
    type: 'query',
    id,
    flags: dnsPacket.RECURSION_DESIRED,
    questions: [{ type: 'PTR', name }],
  });
  const lookup = askUdp({ ...kdcOf(service), port: 53 }, query, (reply) =>
    // Without extensions a reply has 512 bytes, which also bounds the work of unpacking its names.
    reply.length <= 512 && reply.readUInt16BE() === id ? (dnsPacket.decode(reply).answers ?? []) : undefined,
  );
  return (await tryBriefly(service, lookup))?.flatMap((answer) =>
    answer.type === 'PTR' ? [answer.data] : [],
  )[0];
}
