import { describePath, InputError, messageOf, parseWith, plainText, readTextFile } from '@roundcall/input';
import { policyLimits, type PolicyChange } from '../retention/policy.js';
import { policyChangesSchema } from './schema.js';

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
