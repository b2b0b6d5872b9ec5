import { isIP } from 'node:net';
import { Client, escapeFilter, ResultCodeError, type Entry } from 'ldapts';
import type { LdapSettings } from '@roundcall/core/competition';
import { messageOf } from '@roundcall/input';
import type { Identity } from '@roundcall/store';

const timeoutMs = 5000;
const maxGroups = 1000;
// Active Directory's rule that follows groups within groups. Other servers match nothing with it.
const inChain = '1.2.840.113556.1.4.1941';
// Wrong password, and the ways in which servers refuse a locked or expired account.
const refusedLogin = new Set([19, 48, 49, 50, 53]);

function valuesOf(entry: Entry, attribute: string): string[] {
  const key = Object.keys(entry).find((name) => name.toLowerCase() === attribute.toLowerCase());
  return key === undefined ? [] : [entry[key] ?? []].flat().map(String);
}

/** The value of a DN's first part, as "Blue 1" in "CN=Blue 1,OU=Teams,DC=example". */
function firstValue(dn: string): string {
  const [, value = ''] = /^[^=]*=((?:\\.|[^,\\])*)/.exec(dn) ?? [];
  return value.replace(/((?:\\[\da-f]{2})+)|\\(.)/gi, (_, hex?: string, plain?: string) =>
    hex ? Buffer.from(hex.replaceAll('\\', ''), 'hex').toString() : (plain ?? ''),
  );
}

async function bindSearcher(client: Client, { bindDn, bindPassword }: LdapSettings): Promise<void> {
  await client.bind(bindDn ?? '', bindPassword ?? '').catch((error: unknown) => {
    if (!(error instanceof ResultCodeError)) throw error;
    const advice = [8, 13].includes(error.code)
      ? 'It demands TLS: use ldaps:// or startTls'
      : 'Check bindDn and bindPassword';
    throw new Error(`It refused the account that searches. ${advice}. (${messageOf(error).trim()})`);
  });
}

async function groupsOf(client: Client, baseDn: string, user: Entry, name: string): Promise<string[]> {
  const { dn } = user;
  const { searchEntries } = await client.search(baseDn, {
    filter: escapeFilter`(|(member=${dn})(uniqueMember=${dn})(memberUid=${name})(member:${inChain}:=${dn}))`,
    attributes: ['cn'],
    sizeLimit: maxGroups,
  });
  const dns = [...valuesOf(user, 'memberOf'), ...searchEntries.map((group) => group.dn)];
  return [...dns, ...dns.map(firstValue)];
}

async function identify(
  client: Client,
  settings: LdapSettings,
  name: string,
  password: string,
): Promise<Identity | undefined> {
  await bindSearcher(client, settings);
  const { searchEntries } = await client.search(settings.baseDn, {
    filter: escapeFilter`(|(sAMAccountName=${name})(uid=${name})(userPrincipalName=${name}))`,
    attributes: ['sAMAccountName', 'uid', 'memberOf'],
    sizeLimit: 2,
  });
  const [user, another] = searchEntries;
  if (!user || another) return undefined;
  const [username = name] = [...valuesOf(user, 'sAMAccountName'), ...valuesOf(user, 'uid')];
  try {
    await client.bind(user.dn, password);
  } catch (error) {
    if (error instanceof ResultCodeError && refusedLogin.has(error.code)) return undefined;
    throw error;
  }
  // A user may not be allowed to read the groups. With no account that searches, only the user may be.
  if (settings.bindDn) await bindSearcher(client, settings);
  return {
    key: `ldap ${user.dn.toLowerCase()}`,
    username,
    groups: await groupsOf(client, settings.baseDn, user, username),
  };
}

/** The user, if the directory takes this password. It throws when the directory cannot say. */
export async function verifyInLdap(
  settings: LdapSettings,
  name: string,
  password: string,
): Promise<Identity | undefined> {
  // A bind with no password is an anonymous one, which succeeds.
  if (password === '' || password.includes('\0')) return undefined;
  const { protocol, hostname, host: place } = new URL(settings.url);
  const host = hostname.replace(/^\[|\]$/g, '');
  const tls = {
    host,
    servername: isIP(host) ? undefined : host,
    ca: settings.ca,
    rejectUnauthorized: settings.verifyTls ?? true,
  };
  const client = new Client({
    url: `${protocol}//${place}`,
    connectTimeout: timeoutMs,
    timeout: timeoutMs,
    tlsOptions: protocol === 'ldaps:' ? tls : undefined,
  });
  let timer: NodeJS.Timeout | undefined;
  // The library does not time the handshake of StartTLS.
  const late = new Promise<never>((_, reject) => {
    timer = setTimeout(() => reject(new Error('It did not answer in time.')), 2 * timeoutMs);
  });
  const work = async (): Promise<Identity | undefined> => {
    if (settings.startTls) await client.startTLS(tls);
    return identify(client, settings, name, password);
  };
  try {
    return await Promise.race([work(), late]);
  } finally {
    clearTimeout(timer);
    client.unbind().catch(() => undefined);
  }
}
