import type { Credentials } from '@roundcall/core';
import { competitionLimits, type Role } from '@roundcall/core/competition';
import { accountOf } from '../accounts.js';
import { freeName, keptDisabled, type Converted } from '../converted.js';
import type { Section } from '../section.js';
import { numberTeams } from '../team-numbers.js';
import { convertCheck } from './checks.js';
import { mergeTeams, type TeamService } from './merge-teams.js';

const roles = new Map<string, Role>(Object.entries({ white: 'staff', red: 'red', blue: 'blue' }));

function accountsOf(service: Section): Credentials[] {
  const accounts = new Map<string, Credentials>();
  for (const account of service.sections('accounts')) {
    const username = account.needed('username');
    const password = account.text('password') ?? '';
    if (accounts.has(username))
      account.lost(`The second account named "${username}", since a pool holds each username once.`);
    else accounts.set(username, { username, password });
  }
  return [...accounts.values()];
}

function servicesOf(team: Section): Omit<TeamService, 'team'>[] {
  const names = new Set<string>();
  return team.sections('services').map((service) => {
    const written = service.text('name') || 'unnamed';
    const name = (service.subject = freeName(written, (other) => names.has(other)));
    if (name !== written)
      service.changed(`This team has a second service named "${written}", so it has a new name.`);
    names.add(name);
    service.drop('worker_queue', 'any worker may run any check, so each must reach every team.');
    const { value, failed } = service.attempt(
      () => ({
        host: service.needed('host'),
        port: service.integer('port') || undefined,
        points: service.integer('points') ?? 100,
        ...convertCheck(service, accountsOf(service)),
      }),
      keptDisabled,
    );
    return { name, at: service, ...value, disabled: value.disabled || failed };
  });
}

function roleOf(team: Section): Role | undefined {
  const color = team.needed('color');
  const role = roles.get(color.trim().toLowerCase());
  if (color && !role) team.refuse('"color" must be Blue, Red or White.', 'color');
  return role;
}

function flagsOf(root: Section): Converted['flags'] {
  const names = new Set<string>();
  return root.sections('flags').map((flag) => {
    const wanted = ['platform', 'perm', 'type'].flatMap((key) => flag.text(key) || []).join('-') || 'flag';
    const name = (flag.subject = freeName(wanted, (other) => names.has(other)));
    names.add(name);
    flag.drop(
      ['data', 'start_time', 'end_time', 'dummy'],
      'each team gets a value of its own, which staff plant from the Flags page.',
    );
    flag.changed('The file gives a flag no worth, so it has "points: 0". Set what its capture costs a team.');
    return { name, points: 0 };
  });
}

export function convertScoringengine(root: Section): Converted {
  const converted: Converted = {
    name: 'Imported competition',
    rounds: { interval: '3m', timeout: '30s' },
    pools: new Map(),
    teams: [],
    services: [],
    users: [],
  };
  root.changed(
    'The file has no name, round times or SLA. The rounds have scoringengine\'s usual 3m and 30s: compare "rounds" with your engine.conf, and set "name" and "sla".',
  );
  converted.flags = flagsOf(root);

  const teams = root
    .sections('teams')
    .map((at) => ({ at, name: (at.subject = at.needed('name')), role: roleOf(at) }));
  const blue = teams.filter(({ role }) => role === 'blue');
  const numbers = numberTeams(
    blue.map(({ name }) => name),
    root,
  );
  const numberOf = new Map(blue.map((team, index) => [team, numbers[index]]));
  const services: TeamService[] = [];
  for (const entry of teams) {
    const { at, name, role = 'red' } = entry;
    const number = numberOf.get(entry);
    for (const user of at.sections('users'))
      converted.users.push(
        ...accountOf(user, { role, team: number }, () => ({
          username: user.needed('username'),
          password: user.needed('password'),
        })),
      );
    if (number === undefined) {
      at.changed(
        'Only blue teams are teams here. The users of a white team are staff, and those of a red team are red.',
      );
      at.drop('services', 'only blue teams are scored.');
      continue;
    }
    const team = { number, name };
    converted.teams.push(team);
    for (const service of servicesOf(at)) services.push({ ...service, team });
  }

  if (new Set(services.map(({ name }) => name)).size > competitionLimits.services)
    root.refuse(`The file has more than the limit of ${competitionLimits.services} services.`, 'teams');
  else if (services.length === 0 && teams.every(({ role }) => role))
    root.refuse('No Blue team has a service, so there is nothing to score.', 'teams');
  else mergeTeams(services, converted);
  return converted;
}
