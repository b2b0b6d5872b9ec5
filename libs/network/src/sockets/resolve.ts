import { lookup, Resolver } from 'node:dns/promises';
import { closeSync, openSync, readFileSync } from 'node:fs';
import { isIP } from 'node:net';
import { devNull } from 'node:os';
import { contactOf } from '@roundcall/core';
import { onAbort, type Target } from './target.js';

interface NameSettings {
  hosts: Map<string, string[]>;
  searchDomains: string[];
  readAt: number;
}

const settingsLastMs = 5000;
const maxAddresses = 8;
let settings: NameSettings | undefined;
const systemLookups = new Map<string, Promise<string[]>>();

function wordsByLine(path: string): string[][] {
  try {
    const lines = readFileSync(path, 'utf8').toLowerCase().split('\n');
    return lines.map((line) => line.replace(/#.*/, '').trim().split(/\s+/));
  } catch (error) {
    if (['ENOENT', 'EACCES'].includes((error as NodeJS.ErrnoException).code ?? '')) return [];
    throw error;
  }
}

function nameSettings(): NameSettings {
  if (settings && performance.now() - settings.readAt < settingsLastMs) return settings;
  const hosts = new Map<string, string[]>();
  for (const [address = '', ...names] of wordsByLine('/etc/hosts')) {
    if (isIP(address)) for (const name of names) hosts.set(name, [...(hosts.get(name) ?? []), address]);
  }
  if (!hosts.has('localhost')) hosts.set('localhost', ['127.0.0.1', '::1']);
  const search = wordsByLine('/etc/resolv.conf').findLast(([key]) => key === 'search' || key === 'domain');
  return (settings = { hosts, searchDomains: search?.slice(1) ?? [], readAt: performance.now() });
}

async function askDns(resolver: Resolver, name: string): Promise<string[]> {
  const six = resolver.resolve6(name).catch(() => []);
  const four = await resolver.resolve4(name).catch(() => []);
  if (four.length === 0) return six;
  // Some name servers never answer AAAA queries, so a usable answer waits only briefly for them.
  const late = new Promise<string[]>((resolve) => {
    const timer = setTimeout(resolve, 50, []);
    void six.then(() => clearTimeout(timer));
  });
  return [...four.slice(0, maxAddresses / 2), ...(await Promise.race([six, late]))];
}

/** Lookups cannot be cancelled, so checks share one for each name. */
function askSystem(name: string): Promise<string[]> {
  let pending = systemLookups.get(name);
  if (!pending) {
    pending = lookup(name, { all: true })
      .then(
        (found) => found.map(({ address }) => address),
        () => [],
      )
      .finally(() => systemLookups.delete(name));
    systemLookups.set(name, pending);
  }
  return pending;
}

/**
 * The addresses of a host, IPv4 first; never empty. It asks DNS directly: getaddrinfo runs on two
 * threads, which one team's dead name server would hold while every other team's check timed out.
 */
export async function resolveHost({
  host,
  signal,
}: Pick<Target, 'host' | 'signal'>): Promise<[string, ...string[]]> {
  contactOf(signal)?.reach(host);
  if (isIP(host)) return [host];
  const name = host.toLowerCase().replace(/\.$/, '');
  const { hosts, searchDomains } = nameSettings();
  let found = hosts.get(name.endsWith('.localhost') && !hosts.has(name) ? 'localhost' : name) ?? [];
  if (found.length === 0) {
    const resolver = new Resolver({ timeout: 1500, tries: 3 });
    onAbort(signal, () => resolver.cancel());
    const searched = host.endsWith('.') ? [] : searchDomains.map((domain) => `${name}.${domain}`);
    for (const candidate of name.includes('.') ? [name, ...searched] : [...searched, name]) {
      signal.throwIfAborted();
      found = await askDns(resolver, candidate);
      if (found.length > 0) break;
    }
  }
  signal.throwIfAborted();
  // Only the system knows multicast DNS and NetBIOS names.
  if (found.length === 0 && /^[^.]+(\.local)?$/.test(name)) found = await askSystem(name);
  const [first, ...rest] = found.toSorted((a, b) => isIP(a) - isIP(b)).slice(0, maxAddresses);
  if (first !== undefined) return [first, ...rest];
  // The resolver reports a worker with no descriptors left as a dead name server. This throws the real error.
  closeSync(openSync(devNull, 'r'));
  throw new Error(`The name ${host} does not resolve to an address.`);
}
