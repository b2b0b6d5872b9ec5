import type { Problems } from '@roundcall/input';
import { entryOf } from './competition.js';
import { servicesOf, teamsOf, type Draft } from './draft.js';
import { fill } from './templates.js';
import type { TypeCatalogue } from './type-catalogue.js';

/** Warns of a service that checks one server for all teams, which is most often a forgotten {team}. */
export function checkSharedHosts(draft: Draft, types: TypeCatalogue, warnings: Problems): void {
  const teams = teamsOf(draft);
  for (const { service, index } of servicesOf(draft)) {
    if (service.enabled === false || types.find(service.type ?? '')?.facts.kind === 'mass') continue;
    const members = service.teams && new Set(service.teams);
    const targets = new Set<string>();
    let count = 0;
    for (const { team } of teams) {
      const own = entryOf(team.overrides, service.name ?? '');
      if (team.number === undefined || members?.has(team.number) === false || own?.enabled === false)
        continue;
      // Teams may share a host and be told apart by a port, a path or a login.
      const { host, port, options, credentials } = { ...service, ...own };
      const target = JSON.stringify([host, port, options, credentials?.username]);
      count += 1;
      if (targets.add(fill(target, { number: team.number, info: team.info ?? {} })).size > 1) break;
    }
    if (count > 1 && targets.size === 1 && service.host !== undefined)
      warnings.add(
        ['services', index, 'host'],
        'is the same for every team, so all are scored on one server. If each has its own, write it with {team}, as in 10.{team}.1.5.',
      );
  }
}
