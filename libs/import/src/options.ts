import { isDeepStrictEqual } from 'node:util';
import { ServiceRegistry } from '@roundcall/core';
import type { Options } from './converted.js';
import type { Section } from './section.js';

const given = (options: Options): Options =>
  Object.fromEntries(Object.entries(options).filter(([, value]) => value !== undefined));

/** Options of which each round uses one set. What all the sets share is written once. */
export function oneOf(choices: readonly Options[]): Options {
  const sets = choices.map(given);
  const shared = Object.fromEntries(
    Object.entries(sets[0] ?? {}).filter(([key, value]) =>
      sets.every((set) => isDeepStrictEqual(set[key], value)),
    ),
  );
  const own = sets.map((set) => Object.fromEntries(Object.entries(set).filter(([key]) => !(key in shared))));
  return own.some((set) => Object.keys(set).length > 0) ? { ...shared, oneOf: own } : shared;
}

/** The port that a type uses when the file gives none. */
export function usualPort(type: string, options: Options): number | undefined {
  const port = ServiceRegistry.get(type)?.defaultPort;
  return typeof port === 'function' ? port(options as never) : port;
}

const recordTypes = ['A', 'AAAA', 'CAA', 'CNAME', 'MX', 'NS', 'PTR', 'SOA', 'SRV', 'TXT'];

/** The `dns` type's options for a question, unless it cannot ask for that kind of record. */
export function dnsQuestion(query: string, kind: string, at: Section): Options | undefined {
  const record = kind.trim().toUpperCase();
  if (recordTypes.includes(record)) return { query, record: record === 'A' ? undefined : record };
  at.lost(`The ${record} query, since the dns type cannot ask for that kind of record.`);
  return undefined;
}

/** A share's name, also from a path such as \\host\share. */
export const shareName = (written: string): string => written.replace(/^[\\/]{2}[^\\/]+[\\/]|[\\/]+$/g, '');
