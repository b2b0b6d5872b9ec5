import { competitionJsonSchema } from './schema.js';
import type { Competition } from './competition.js';
import { TypeCatalogue } from './type-catalogue.js';
import type { Shape } from '@roundcall/input/yaml';

type JsonSchema = Record<string, unknown>;

export interface Forms {
  team: JsonSchema;
  service: JsonSchema;
  types: { name: string; needsCredentials: boolean; options: JsonSchema }[];
  pools: string[];
}

/** What the dashboard makes its forms from. The built-in types must be registered. */
export function formsOf({ config, types }: Competition): Forms {
  const { teams, services } = (competitionJsonSchema() as Shape).properties ?? {};
  const catalogue = new TypeCatalogue(types);
  return {
    team: { ...teams?.anyOf?.find(({ items }) => items)?.items },
    service: { ...services?.items },
    types: catalogue
      .names()
      .sort()
      .flatMap((name) => catalogue.find(name) ?? [])
      .map(({ name, facts, shape }) => ({
        name,
        needsCredentials: facts.needsCredentials,
        options: { ...shape },
      })),
    pools: [...new Set([config, ...config.teams].flatMap(({ pools }) => Object.keys(pools)))],
  };
}
