import { isHost, normaliseHost, parsePort, type Path, type Problems } from '@roundcall/input';
import { entryOf } from './competition.js';
import { servicesOf, teamsOf, type Draft } from './draft.js';
import { fill, infoKeysIn, infoText } from './templates.js';
import type { TypeCatalogue } from './type-catalogue.js';

// The options in which a team's own text can change neither where a check goes nor what it runs.
const harmlessOptions = [
  'contains',
  'matches',
  'sha256',
  'path',
  'database',
  'share',
  'file',
  'baseDn',
  'answers',
];

interface Place<Value> {
  path: Path;
  value: Value;
}

/** Fills in each service for each team, and checks the host, port and login that come out. */
export function checkTargets(draft: Draft, types: TypeCatalogue, errors: Problems, warnings: Problems): void {
  const editable = new Set(draft.editable);
  const teams = teamsOf(draft);
  for (const { service, index } of servicesOf(draft)) {
    const type = types.find(service.type ?? '');
    const members = service.teams && new Set(service.teams);
    const sharedOptions = optionPlaces(['services', index], service.options);

    for (const { team, index: teamIndex } of teams) {
      const override = entryOf(team.overrides, service.name ?? '');
      if (team.number === undefined || members?.has(team.number) === false || override?.enabled === false)
        continue;
      const values = { number: team.number, info: team.info ?? {} };
      const overridePath = ['teams', teamIndex, 'overrides', service.name ?? ''];
      const placeOf = <Key extends 'host' | 'port' | 'credentials'>(
        key: Key,
      ): Place<(typeof service)[Key]> =>
        override?.[key] === undefined
          ? { path: ['services', index, key], value: service[key] }
          : { path: [...overridePath, key], value: override[key] as (typeof service)[Key] };

      const fillable = (path: Path, keys: readonly string[], steers: boolean): boolean => {
        const edited = steers ? keys.find((key) => editable.has(key)) : undefined;
        const missing = keys.find((key) => infoText(values.info, key) === undefined);
        if (edited)
          errors.add(
            path,
            `uses {info.${edited}}, which teams may edit, so a team could steer the check. Remove it from "editable".`,
          );
        if (missing)
          errors.add(
            path,
            `uses {info.${missing}}, but team ${team.number} has no such text in its info. Add it there.`,
          );
        return !missing;
      };

      const host = placeOf('host');
      if (host.value !== undefined && fillable(host.path, infoKeysIn(host.value), true)) {
        const filled = normaliseHost(fill(host.value, values));
        if (!isHost(filled) && !filled.startsWith('${'))
          errors.add(
            host.path,
            `gives "${filled}" for team ${team.number}, which is not a name or an address. Leave out any scheme, port or path.`,
          );
      }
      const port = placeOf('port');
      if (typeof port.value === 'string' && fillable(port.path, infoKeysIn(port.value), true)) {
        const filled = fill(port.value, values);
        if (!parsePort(filled) && !filled.startsWith('${'))
          errors.add(
            port.path,
            `gives "${filled}" for team ${team.number}. A port is a number from 1 to 65535.`,
          );
      }
      if (port.value === undefined && !('port' in service) && type?.facts.needsPort)
        errors.add(['services', index], `needs the key "port", since ${type.name} has no usual one.`);

      const own = optionPlaces(overridePath, override?.options);
      for (const { name, path, value } of [
        ...sharedOptions.filter(({ name }) => !(name in (override?.options ?? {}))),
        ...own,
      ]) {
        fillable(
          path,
          value,
          !type?.facts.builtIn || type.facts.kind === 'mass' || !harmlessOptions.includes(name),
        );
      }

      const credentials = placeOf('credentials');
      const { username, pool, info } = credentials.value ?? {};
      fillable([...credentials.path, 'username'], infoKeysIn(username), false);
      const lacks = (what: string): void =>
        warnings.add(['services', index], `will be down for team ${team.number}, which has ${what}.`);
      if (!credentials.value && type?.facts.needsCredentials) lacks('no credentials for it');
      if (pool !== undefined && !(entryOf(team.pools, pool) ?? entryOf(draft.pools, pool))?.length)
        lacks(`no entry in the pool "${pool}"`);
      if (info !== undefined && infoText(values.info, `${info}.password`) === undefined)
        lacks(`no password under the info key "${info}"`);
    }
  }
}

/** The options that read team info, each with the keys that it reads. */
function optionPlaces(
  owner: Path,
  options: Record<string, unknown> = {},
): (Place<string[]> & { name: string })[] {
  const places = Object.entries(options).map(([name, value]) => ({
    name,
    path: [...owner, 'options', name],
    value: infoKeysIn(value),
  }));
  return places.filter(({ value }) => value.length > 0);
}
