import type { Issue } from '@roundcall/input';
import type { CompetitionFile } from './schema.js';

type Partly<Value> = Value extends (infer Item)[]
  ? (Partly<Item> | undefined)[]
  : Value extends object
    ? { [Key in keyof Value]?: Partly<Value[Key]> }
    : Value;

/** What is left of a file without its malformed values. Later checks read it, so all errors come at once. */
export type Draft = Partly<CompetitionFile>;
export type DraftTeam = NonNullable<Exclude<Draft['teams'], number | string | undefined>[number]>;
export type DraftService = NonNullable<NonNullable<Draft['services']>[number]>;

export function draftOf(value: object, issues: readonly Issue[]): Draft {
  const draft = structuredClone(value);
  for (const { path, missing } of issues) {
    const key = path.at(-1);
    if (missing !== undefined || key === undefined) continue;
    const parent = path
      .slice(0, -1)
      .reduce<unknown>((inner, step) => (inner as Record<PropertyKey, unknown> | undefined)?.[step], draft);
    if (typeof parent === 'object' && parent !== null) Reflect.set(parent, key, undefined);
  }
  return draft;
}

/** The teams of a draft, each with its place in the list. A count has no list, nor has a file that could not be read. */
export function teamsOf({ teams = [] }: Draft): { team: DraftTeam; index: number }[] {
  if (typeof teams === 'string') return [];
  if (typeof teams === 'number')
    return Array.from({ length: teams }, (_, index) => ({ team: { number: index + 1 }, index }));
  return teams.flatMap((team, index) => (team ? [{ team, index }] : []));
}

export function servicesOf({ services = [] }: Draft): { service: DraftService; index: number }[] {
  return services.flatMap((service, index) => (service ? [{ service, index }] : []));
}
