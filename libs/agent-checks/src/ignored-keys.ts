import { suggest } from '@roundcall/input';
import { flagOf, type Instance } from '@roundcall/monitoring/agent-checks';
import type { Keys } from './keys.js';

export interface IgnoredKey {
  key: string;
  /** A sentence that says why, and what to do. */
  reason: string;
}

const advice: [RegExp, string][] = [
  [/^(tls_ca_cert|ca_certs|ssl_ca|ssl_ca_certs)$/, 'For a private CA, set NODE_EXTRA_CA_CERTS.'],
  [
    /^(proxy|auth_type|auth_token|keystone_config)$/,
    'Requests go straight to the server, with Basic authentication or none.',
  ],
  [/^(queries|custom_queries|custom_metrics|relations)$/, 'Queries of your own belong in a custom check.'],
  [/^defaults_file$/, 'Give host, username and password instead.'],
  [/^notify$/, "Use the competition file's notify instead."],
];

/** The keys of one section of a file that the check will not act on. `others` are the sections that it is read with. */
export function ignoredKeys(keys: Keys, section: Instance, others: readonly Instance[] = []): IgnoredKey[] {
  const spellingsOf = (name: string): string[] => keys[name]?.spellings ?? [name];
  const known = new Map(
    Object.keys(keys).flatMap((name) => spellingsOf(name).map((spelling) => [spelling, name])),
  );
  const isIn =
    (where: Instance): ((spelling: string) => boolean) =>
    (spelling: string): boolean =>
      (where[spelling] ?? null) !== null;

  function reasonFor(key: string, value: unknown): string | undefined {
    const name = known.get(key);
    if (name === undefined) {
      const near = /Did you mean.*/.exec(suggest(key, [...known.keys()]))?.[0];
      const fix = advice.find(([pattern]) => pattern.test(key))?.[1] ?? near ?? 'Remove it.';
      return `The check has no such key. ${fix}`;
    }
    const { always, needs } = keys[name] ?? {};
    const winner = spellingsOf(name).find(isIn(section));
    if (winner !== key) return `It means the same as ${winner}, which wins. Keep one.`;
    if (always !== undefined && flagOf(value) !== always)
      return `The check always behaves as if it were ${always}.`;
    if (needs && flagOf(value) && ![section, ...others].some((where) => spellingsOf(needs).some(isIn(where))))
      return `It needs ${needs}.`;
    return undefined;
  }

  return Object.entries(section).flatMap(([key, value]) => {
    const reason = value === null ? undefined : reasonFor(key, value);
    return reason ? { key, reason } : [];
  });
}
