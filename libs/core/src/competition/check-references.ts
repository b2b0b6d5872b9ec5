import { parseTarget, suggest, type Path, type Problems } from '@roundcall/input';
import { servicesOf, teamsOf, type Draft } from './draft.js';

function checkUnique(
  problems: Problems,
  list: string,
  key: string,
  entries: { value: unknown; index: number }[],
): void {
  const first = new Map<unknown, number>();
  for (const { value, index } of entries) {
    if (value === undefined) continue;
    if (first.has(value))
      problems.add(
        [list, index, key],
        `is ${JSON.stringify(value)}, as is ${list}[${first.get(value)}].${key}. Give each its own.`,
      );
    else first.set(value, index);
  }
}

function checkOrder(problems: Problems, path: Path, name: string, earlier?: string, later?: string): void {
  if (earlier && later && Date.parse(later) <= Date.parse(earlier))
    problems.add(path, `must be after "${name}".`);
}

/** Checks that names are unique, and that whatever one part of the file names exists in another. */
export function checkReferences(draft: Draft, problems: Problems): void {
  const teams = teamsOf(draft);
  const services = servicesOf(draft);
  const users = (draft.users ?? []).map((user, index) => ({ user, index }));
  checkUnique(
    problems,
    'teams',
    'number',
    teams.map(({ team, index }) => ({ value: team.number, index })),
  );
  checkUnique(
    problems,
    'services',
    'name',
    services.map(({ service, index }) => ({ value: service.name, index })),
  );
  checkUnique(
    problems,
    'users',
    'username',
    users.map(({ user, index }) => ({ value: user?.username?.toLowerCase(), index })),
  );

  const numbers = new Set(teams.map(({ team }) => team.number));
  const serviceNames = services.flatMap(({ service }) => service.name ?? []);
  const poolNames = [
    ...new Set([draft, ...teams.map(({ team }) => team)].flatMap(({ pools }) => Object.keys(pools ?? {}))),
  ];
  const checkTeam = (path: Path, number?: number): void => {
    if (number !== undefined && teams.length > 0 && !numbers.has(number))
      problems.add(path, `names team ${number}, which is not in "teams". Add it or change the number.`);
  };
  const checkPool = (path: Path, pool?: string): void => {
    if (pool === undefined || poolNames.includes(pool)) return;
    problems.add(
      [...path, 'credentials', 'pool'],
      `names the pool "${pool}", which is not in "pools".${suggest(pool, poolNames) || ' Add it there.'}`,
    );
  };

  for (const { service, index } of services) {
    service.teams?.forEach((number, at) => checkTeam(['services', index, 'teams', at], number));
    checkPool(['services', index], service.credentials?.pool);
    checkOrder(problems, ['services', index, 'until'], 'from', service.from, service.until);
  }
  for (const { team, index } of teams) {
    for (const [name, override] of Object.entries(team.overrides ?? {})) {
      const path = ['teams', index, 'overrides'];
      if (services.length > 0 && !serviceNames.includes(name))
        problems.add(path, `has no service "${name}".${suggest(name, serviceNames)}`, [...path, name]);
      checkPool([...path, name], override?.credentials?.pool);
    }
  }
  for (const { user, index } of users) {
    if (user?.role === 'blue' && !('team' in user))
      problems.add(['users', index], 'is a blue user, so it needs the key "team".');
    if (user?.role && user.role !== 'blue' && user.team !== undefined)
      problems.add(['users', index, 'team'], 'is for blue users only. Remove it.');
    checkTeam(['users', index, 'team'], user?.team);
  }
  draft.canaries?.forEach((canary, index) => {
    if (canary !== undefined && !parseTarget(canary))
      problems.add(['canaries', index], 'must be host:port, such as 10.0.0.1:22.');
  });
  checkOrder(problems, ['rounds', 'end'], 'start', draft.rounds?.start, draft.rounds?.end);
}
