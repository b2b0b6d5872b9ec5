import { InputError } from '@roundcall/input/errors';
import { describeDimensions, type Dimensions } from '../metrics/index.js';
import { describeTtl, type Ttl } from './ttl.js';

export const policyLimits = { count: 1000, bytes: 2 ** 20 };

/** What identifies a policy. */
export interface Selector {
  match: string;
  dimensions?: Dimensions | '' | null;
}

export interface Policy extends Selector {
  retentionPolicy: Ttl;
}

/** A null `retentionPolicy` deletes. */
export interface PolicyChange extends Selector {
  retentionPolicy: Ttl | null;
}

export function dimensionsOf({ dimensions }: Selector): [key: string, pattern: string][] {
  return Object.entries(dimensions || {}).sort(([a], [b]) => (a < b ? -1 : 1));
}

export function identityOf(selector: Selector): string {
  return JSON.stringify([selector.match, dimensionsOf(selector)]);
}

/** Such as `cpu.* {host=node1}`. */
export function describeSelector(selector: Selector): string {
  const dimensions = describeDimensions(selector.dimensions || {});
  return dimensions ? `${selector.match} {${dimensions}}` : selector.match;
}

export function describeChange({ retentionPolicy, ...selector }: PolicyChange): string {
  return `${describeSelector(selector)}: ${retentionPolicy === null ? 'deleted' : describeTtl(retentionPolicy)}`;
}

export function withChanges(policies: readonly Policy[], changes: readonly PolicyChange[]): Policy[] {
  const merged = new Map(policies.map((policy) => [identityOf(policy), policy]));
  for (const { retentionPolicy, ...selector } of changes) {
    if (retentionPolicy === null) merged.delete(identityOf(selector));
    else merged.set(identityOf(selector), { ...selector, retentionPolicy });
  }
  const result = [...merged.values()];
  if (result.length > policyLimits.count || JSON.stringify(result).length > policyLimits.bytes / 4)
    throw new InputError(
      `That would pass the limit of ${policyLimits.count} policies, or of ${policyLimits.bytes / 4} characters for them all. Delete some, or join them with "*".`,
    );
  return result;
}
