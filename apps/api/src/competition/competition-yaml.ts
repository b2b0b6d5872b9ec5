import { isDeepStrictEqual } from 'node:util';
import { Document, visit } from 'yaml';
import { keepLiteral } from '@roundcall/input/yaml';
import { entryOf, type Competition } from '@roundcall/core/competition';

function without(entry: object, defaults: Record<string, unknown>): object {
  return Object.fromEntries(
    Object.entries(entry).filter(([key, value]) => !isDeepStrictEqual(value, defaults[key])),
  );
}

/** A file that reads back as the same competition. Variables and CSV files are filled in, so it holds passwords. */
export function competitionYaml({ config, paths }: Pick<Competition, 'config' | 'paths'>): string {
  const { name, rounds, sla, plugins, pools, teams, services, ...rest } = config;
  const file = {
    name,
    rounds: without(rounds, { jitter: 0, paused: false }),
    sla,
    plugins,
    pools,
    teams: teams.map((team) => without(team, { enabled: true, info: {}, overrides: {}, pools: {} })),
    services: services.map((service) => without(service, { enabled: true, options: {} })),
    ...rest,
  };
  const document = new Document(
    without(file, { plugins: [], pools: {}, users: [], editable: [], canaries: [] }),
    {
      aliasDuplicateObjects: false,
      // Other tools read `no` and `1:30` as YAML 1.1 does.
      compat: 'yaml-1.1',
    },
  );
  visit(document, {
    Scalar(_, node) {
      if (typeof node.value === 'string') node.value = entryOf(paths?.written, node.value) ?? node.value;
      keepLiteral(node);
    },
  });
  return document.toString({ lineWidth: 0, blockQuote: false, doubleQuotedAsJSON: true });
}
