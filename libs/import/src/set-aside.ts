import type { Problem } from '@roundcall/input';
import type { Converted, ConvertedService } from './converted.js';
import type { Notes } from './notes.js';

/** The converted file is never written, so its problems go by name and not by line. */
export function describeByName(
  { message }: Problem,
  { services, teams, users, injects = [] }: Converted,
): string {
  const names: Record<string, string[]> = {
    service: services.map(({ name }) => name),
    team: teams.map(({ name }) => name),
    user: users.map(({ username }) => username),
    inject: injects.map(({ name }) => name),
  };
  return message.replace(
    /\b(service|team|user|inject)s\[(\d+)\](\.?)/g,
    (_, kind: string, index: string, dot: string) =>
      `${kind} "${names[kind]?.[Number(index)]}"${dot && ': '}`,
  );
}

function serviceAt(path: string, { services }: Converted): ConvertedService | undefined {
  const index = /^services\[(\d+)\]/.exec(path)?.[1];
  if (index) return services[Number(index)];
  const rest = /^teams\[\d+\]\.overrides\.(.*)/s.exec(path)?.[1];
  return services.find(({ name }) => `${rest}.`.startsWith(`${name}.`));
}

/** Takes what is not valid out of the way of the rest. False if that changes nothing. */
export function setAside(errors: readonly Problem[], converted: Converted, notes: Notes): boolean {
  const services = new Map<ConvertedService, string[]>();
  const dropped = new Set<unknown>();
  for (const error of errors) {
    const service = serviceAt(error.path, converted);
    const [, list, index] = /^(users|injects)\[(\d+)\]/.exec(error.path) ?? [];
    const part = list
      ? converted[list as 'users' | 'injects']?.[Number(index)]
      : error.path.startsWith('signIn') && converted.signIn;
    if (service) services.set(service, [...(services.get(service) ?? []), error.path]);
    else if (part) dropped.add(part);
    else return false;
    const outcome = service ? 'It is written as a placeholder with "enabled: false".' : 'It is left out.';
    notes.add('lost', Infinity, '', `${describeByName(error, converted)} ${outcome}`);
  }

  const before = JSON.stringify(converted.services);
  converted.services = converted.services.map((service) => {
    const paths = services.get(service);
    if (!paths) return service;
    const { name, teams, points, host } = service;
    for (const team of converted.teams) team.overrides?.delete(name);
    const isWrong = (key: string): boolean => paths.some((path) => path.endsWith(`].${key}`));
    return {
      name,
      type: 'script',
      host: isWrong('host') || !host ? 'host.invalid' : host,
      points: isWrong('points') ? undefined : points,
      enabled: false,
      teams,
      options: { command: ['false'] },
    };
  });
  converted.users = converted.users.filter((user) => !dropped.has(user));
  converted.injects = converted.injects?.filter((inject) => !dropped.has(inject));
  if (dropped.has(converted.signIn)) converted.signIn = undefined;
  return dropped.size > 0 || JSON.stringify(converted.services) !== before;
}
