import type { Dimensions } from '../metrics/index.js';
import { describeSelector, dimensionsOf, identityOf, type Policy } from './policy.js';
import { describeSeconds, describeTtl, parseTtl, type Ttl } from './ttl.js';
import { wildcard } from './wildcard.js';

export interface RetentionSettings {
  default: Ttl;
  /** Caps a measurement's own `ttl`. */
  max: Ttl;
  precedence: 'longest' | 'specific';
}

export const defaultRetention: RetentionSettings = { default: '7d', max: '1y', precedence: 'longest' };

export interface RetentionRules extends RetentionSettings {
  policies: Policy[];
}

export interface Explanation {
  seconds: number;
  source: 'measurement' | 'policy' | 'default';
  /** Every policy that matches, the best first. */
  matching: Policy[];
  winner: Policy | null;
  reason: string;
}

interface Ranked {
  policy: Policy;
  identity: string;
  seconds: number;
  dimensions: number;
  literals: number;
  matches(name: string, dimensions: Dimensions): boolean;
}

const criteria = {
  longest: ['seconds', 'dimensions', 'literals'],
  specific: ['dimensions', 'literals', 'seconds'],
} as const;

const advantages = {
  seconds: 'has the longest TTL',
  dimensions: 'names the most dimensions',
  literals: 'has the most literal characters in its match',
};

function rank(policy: Policy): Ranked {
  const matchesName = wildcard(policy.match);
  const wanted = dimensionsOf(policy).map(([key, pattern]) => ({ key, fits: wildcard(pattern) }));
  return {
    policy,
    identity: identityOf(policy),
    seconds: parseTtl(policy.retentionPolicy) ?? 0,
    dimensions: wanted.length,
    literals: [...policy.match.replaceAll('*', '')].length,
    matches: (name, dimensions) =>
      matchesName(name) &&
      wanted.every(({ key, fits }) => Object.hasOwn(dimensions, key) && fits(dimensions[key] ?? '')),
  };
}

/** Decides how long a measurement is kept. All TTLs that it returns are in seconds. */
export class Retention {
  /** Best first, in an order that depends on nothing but the policies themselves. */
  private readonly ranked: Ranked[];
  private readonly fallback: number;
  private readonly max: number;

  constructor(private readonly rules: RetentionRules) {
    this.fallback = parseTtl(rules.default) ?? 0;
    this.max = parseTtl(rules.max) ?? 0;
    this.ranked = rules.policies.map(rank).sort((a, b) => {
      const deciding = criteria[rules.precedence].find((key) => a[key] !== b[key]);
      return deciding ? b[deciding] - a[deciding] : a.identity < b.identity ? -1 : 1;
    });
  }

  /** For a measurement with no `ttl` of its own. */
  ttlOf(name: string, dimensions: Dimensions): number {
    return this.ranked.find(({ matches }) => matches(name, dimensions))?.seconds ?? this.fallback;
  }

  capped(ownTtl: number): number {
    return Math.min(ownTtl, this.max);
  }

  explain(name: string, dimensions: Dimensions, ownTtl?: number): Explanation {
    const found = this.ranked.filter(({ matches }) => matches(name, dimensions));
    const matching = found.map(({ policy }) => policy);
    const [best, second] = found;
    if (ownTtl !== undefined) {
      const reason =
        ownTtl > this.max
          ? `Its own ttl of ${describeSeconds(ownTtl)} is capped by the maximum, ${describeTtl(this.rules.max)}.`
          : 'Its own ttl comes before any policy.';
      return { seconds: this.capped(ownTtl), source: 'measurement', matching, winner: null, reason };
    }
    if (!best) {
      const reason = `No policy matches, so the default applies: ${describeTtl(this.rules.default)}.`;
      return { seconds: this.fallback, source: 'default', matching, winner: null, reason };
    }
    const reason = `${describeSelector(best.policy)} wins: ${this.advantageOf(best, second)}.`;
    return { seconds: best.seconds, source: 'policy', matching, winner: best.policy, reason };
  }

  private advantageOf(best: Ranked, second: Ranked | undefined): string {
    if (!second) return 'it is the only policy that matches';
    const { precedence } = this.rules;
    const order = precedence === 'longest' ? (['seconds'] as const) : criteria.specific;
    const deciding = order.find((key) => best[key] !== second[key]);
    if (!deciding) return `it ties with ${describeSelector(second.policy)}, which keeps it just as long`;
    const among = deciding === order[0] ? '' : 'of those that are otherwise as specific ';
    return `the precedence is "${precedence}", and ${among}it ${advantages[deciding]}`;
  }
}
