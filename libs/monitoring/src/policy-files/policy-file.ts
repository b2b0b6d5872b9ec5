import { resolve } from 'node:path';
import { parseWith } from '../competition/describe-issues.js';
import type { Draft } from '../competition/draft.js';
import { describePath, type Problems } from '../competition/problems.js';
import { InputError, messageOf, plainText, readTextFile } from '../input/index.js';
import { policyLimits, withChanges, type PolicyChange } from './policy.js';
import { policiesSchema, policyChangesSchema } from './schema.js';

/** Takes one policy or a list, and names every wrong field. */
export function parsePolicyChanges(given: unknown): PolicyChange[] {
  const { data, issues } = parseWith(policyChangesSchema, Array.isArray(given) ? given : [given]);
  if (data) return data;
  const sentences = issues.map(
    ({ path, predicate }) => `${describePath(['policies', ...path])} ${predicate}`,
  );
  throw new InputError(plainText(sentences.slice(0, 10).join(' '), 4000));
}

export function readPolicyFile(file: string): PolicyChange[] {
  const text = readTextFile(file, policyLimits.bytes);
  try {
    return parsePolicyChanges(JSON.parse(text));
  } catch (error) {
    if (error instanceof InputError) throw new InputError(`${file}: ${error.message}`);
    const position = /at position (\d+)/.exec(messageOf(error))?.[1];
    const line = position ? `:${text.slice(0, Number(position)).split('\n').length}` : '';
    throw new InputError(
      `${file}${line}: this is not JSON (${plainText(messageOf(error), 200)}). Write a list such as [{ "match": "cpu.*", "retentionPolicy": "30d" }].`,
    );
  }
}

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
