import { describePath, parseWith, type Path } from '@roundcall/input';
import { optionsKnownTo } from '../service-types/options.js';
import { entryOf, type Competition, type TeamConfig } from './competition.js';
import { fillOptions, infoKeysIn, type TemplateValues } from './templates.js';
import { TypeCatalogue, type KnownType } from './type-catalogue.js';

type Options = Record<string, unknown>;

export interface Misfit {
  path: Path;
  predicate: string;
}

/** What is wrong with one set of options, for its type or for any type that it hands the check to. */
export function misfitsOf(types: TypeCatalogue, type: KnownType, options: Options): Misfit[] {
  const { data, issues } = type.schema ? parseWith(type.schema, options) : { data: options, issues: [] };
  if (issues.length > 0) return issues;
  return Object.entries(type.delegates?.(data as never) ?? {}).flatMap(([name, given]) => {
    const schema = types.find(name)?.schema;
    return (schema ? parseWith(schema, optionsKnownTo(schema, given)).issues : []).map(
      ({ path, predicate }) => ({
        path: [],
        predicate: `does not fit ${name}: ${describePath(path) || 'it'} ${predicate}`,
      }),
    );
  });
}

/** Options as a team's check will get them. A schema lets anything with a template pass, so none may be left. */
export function filledFor(options: Options, team: TemplateValues, editable: readonly string[]): Options {
  const filled = JSON.stringify(fillOptions(options, team, editable));
  return JSON.parse(filled.replace(/\{(?=team|info\.)/g, '{ ')) as Options;
}

/** Why a team's value for an info key cannot stand where a service uses it. The built-in types must be registered. */
export function misfitOfInfo(
  { config, types: facts }: Competition,
  team: TeamConfig,
  key: string,
  value: string,
): string | undefined {
  const types = new TypeCatalogue(facts);
  for (const service of config.services) {
    if (service.teams && !service.teams.includes(team.number)) continue;
    const { oneOf = [{}], ...shared } = {
      ...service.options,
      ...entryOf(team.overrides, service.name)?.options,
    };
    const type = types.find(service.type);
    for (const set of oneOf as Options[]) {
      const options = { ...shared, ...set };
      if (!type || !infoKeysIn(options).includes(key)) continue;
      // Alone, so that another key's bad value does not stop the team from mending this one.
      const values = { number: team.number, info: { ...team.info, [key]: value } };
      const [misfit] = misfitsOf(types, type, filledFor(options, values, config.editable));
      if (misfit)
        return `"${key}" does not fit the service ${service.name}: ${describePath(misfit.path) || 'it'} ${misfit.predicate}`;
    }
  }
  return undefined;
}
