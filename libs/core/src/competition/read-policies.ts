import { resolve } from 'node:path';
import { InputError, type Problems } from '@roundcall/input';
import { policiesSchema, readPolicyFile } from '@roundcall/monitoring/policy-files';
import { withChanges } from '@roundcall/monitoring/retention';
import type { Draft } from './draft.js';

/** Replaces the name of a policy file with its policies. Text with no folder may read no file. */
export function readPolicies({ retention }: Draft, folder: string | undefined, problems: Problems): void {
  const path = ['retention', 'policies'];
  try {
    if (typeof retention?.policies !== 'string') {
      // Only for the limit on their size.
      withChanges([], policiesSchema.safeParse(retention?.policies).data ?? []);
    } else if (folder === undefined) {
      problems.add(path, 'names a file, which cannot be read from here. List the policies instead.');
    } else {
      retention.policies = withChanges([], readPolicyFile(resolve(folder, retention.policies)));
    }
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    problems.add(path, `cannot be used. ${error.message}`);
  }
}
