import type { EntityManager } from 'typeorm';
import { withChanges, type Policy, type PolicyChange } from '@roundcall/monitoring/retention';
import { digestOf } from './series-catalogue.js';

interface Stored {
  policies: Policy[];
  loaded: string | null;
}

const select = 'SELECT policies, loaded_from_file AS loaded FROM retention_policies';

/** A list that was loaded before is not loaded again, or staff could never delete the last policy. */
function awaitsLoading({ policies, loaded }: Stored, fromFile: readonly Policy[]): boolean {
  return policies.length === 0 && fromFile.length > 0 && loaded !== digestOf(fromFile);
}

/** The stored policies. While there are none, the competition file's are stored first. */
export async function readPolicies(sql: EntityManager, fromFile: readonly Policy[]): Promise<Policy[]> {
  const [stored] = await sql.query<[Stored]>(select);
  if (!awaitsLoading(stored, fromFile)) return stored.policies;
  return sql.transaction((inner) => changePolicies(inner, fromFile, []));
}

/** `sql` must be a transaction. */
export async function changePolicies(
  sql: EntityManager,
  fromFile: readonly Policy[],
  changes: readonly PolicyChange[],
): Promise<Policy[]> {
  const [stored] = await sql.query<[Stored]>(`${select} FOR UPDATE`);
  const policies = withChanges(
    stored.policies,
    awaitsLoading(stored, fromFile) ? [...fromFile, ...changes] : changes,
  );
  await sql.query('UPDATE retention_policies SET policies = $1, loaded_from_file = $2', [
    JSON.stringify(policies),
    digestOf(fromFile),
  ]);
  return policies;
}
