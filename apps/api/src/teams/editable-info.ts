import { z, type ZodType } from 'zod';
import {
  entryOf,
  misfitOfInfo,
  type Competition,
  type CompetitionConfig,
  type TeamChanges,
  type TeamConfig,
} from '@roundcall/core/competition';
import { infoOf, offers } from '@roundcall/core/rounds';
import { oneLine, type InfoField } from '@roundcall/routes';
import { Refusal } from '../http/refusals.js';

export const infoValue = oneLine(256);

/** The protocols that every `any` service which reads this key allows. */
function choicesOf(config: CompetitionConfig, team: TeamConfig, key: string): string[] | null {
  const lists = config.services
    .filter((service) => service.type === 'any' && offers(team, service))
    .map(({ name, options }) => ({ ...options, ...entryOf(team.overrides, name)?.options }))
    .filter(({ choice = 'protocol', types }) => choice === key && types)
    .map(({ types }) => (Array.isArray(types) ? (types as string[]) : Object.keys(types as object)));
  return lists[0]?.filter((choice) => lists.every((list) => list.includes(choice))) ?? null;
}

/** The keys that a team may change. A key that holds a map is left out, since text would replace all of it. */
export function infoFields(config: CompetitionConfig, team: TeamConfig, changes?: TeamChanges): InfoField[] {
  const info = infoOf(config, team, changes);
  return [...new Set(config.editable)].flatMap((key) => {
    const inFile = key
      .split('.')
      .reduce<unknown>((inner, part) => entryOf(Object(inner) as typeof info, part), team.info);
    const value = entryOf(info, key) ?? inFile ?? '';
    if (typeof value === 'object') return [];
    const secret = /pass|secret|token|private_?key|community|authorization/i.test(key);
    return { key, value: secret ? '' : String(value), secret, choices: choicesOf(config, team, key) };
  });
}

export function valueSchemaOf({ secret, choices }: InfoField): ZodType<string | null> {
  if (secret)
    return z
      .string()
      .min(1)
      .max(256)
      .regex(/^[^\p{Cc}\p{Cs}]*$/u, 'must be one line')
      .nullable();
  if (!choices) return infoValue.nullable();
  return infoValue
    .transform((value) => choices.find((choice) => choice.toLowerCase() === value.toLowerCase()) ?? value)
    .refine((value) => choices.includes(value), `must be one of ${choices.join(', ')}`)
    .nullable();
}

/** Refuses a value that a service could not use, such as a `sha256` that is no digest. */
export async function checkFit(
  competition: Competition,
  team: TeamConfig,
  values: readonly [key: string, value: string | null][],
): Promise<void> {
  (await import('@roundcall/checks')).registerBuiltInTypes();
  for (const [key, value] of values) {
    const misfit = value === null ? undefined : misfitOfInfo(competition, team, key, value);
    if (misfit) throw new Refusal(400, misfit);
  }
}
