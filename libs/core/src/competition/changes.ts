import { isDeepStrictEqual } from 'node:util';
import type { CompetitionConfig } from './competition.js';

// Any other value may be a password, or hold one.
const shown = new Set([
  'name',
  'type',
  'host',
  'port',
  'points',
  'timeout',
  'enabled',
  'from',
  'until',
  'teams',
  'plugins',
  'role',
  'team',
  'editable',
  'canaries',
]);

const asStored = (value: unknown): unknown =>
  value === undefined ? value : JSON.parse(JSON.stringify(value));

function describeFields(before: object, after: object, showAll: boolean = false): string[] {
  const [was, is] = [before, after].map(asStored) as [Record<string, unknown>, Record<string, unknown>];
  return [...new Set([...Object.keys(was), ...Object.keys(is)])].flatMap((key) => {
    if (isDeepStrictEqual(was[key], is[key])) return [];
    if (key === 'rounds' || key === 'sla')
      return describeFields(was[key] ?? {}, is[key] ?? {}, true).map((change) => `${key}.${change}`);
    return showAll || shown.has(key)
      ? `${key} from ${JSON.stringify(was[key]) ?? 'unset'} to ${JSON.stringify(is[key]) ?? 'unset'}`
      : key;
  });
}

function describeList<Item extends object>(
  before: readonly Item[],
  after: readonly Item[],
  nameOf: (item: Item) => string,
  gone: string,
): string[] {
  const old = new Map(before.map((item) => [nameOf(item), item]));
  const changes = after.flatMap((item) => {
    const name = nameOf(item);
    const earlier = old.get(name);
    old.delete(name);
    if (!earlier) return `Add ${name}.`;
    const fields = describeFields(earlier, item);
    return fields.length > 0 ? `Change ${name}: ${fields.join(', ')}.` : [];
  });
  return [...changes, ...[...old.keys()].map((name) => `${gone} ${name}.`)];
}

/** What applying `after` would change, a sentence each. No sentence holds a password. */
export function describeChanges(before: CompetitionConfig | undefined, after: CompetitionConfig): string[] {
  const settings = ({ teams, services, users, ...rest }: CompetitionConfig): object => rest;
  const order = (config: CompetitionConfig, other: CompetitionConfig): string[] =>
    config.services
      .map(({ name }) => name)
      .filter((name) => other.services.some((service) => service.name === name));
  return [
    ...(before
      ? describeFields(settings(before), settings(after)).map((change) => `Change ${change}.`)
      : [`Create the competition "${after.name}".`]),
    ...describeList(before?.teams ?? [], after.teams, ({ number }) => `team ${number}`, 'Retire'),
    ...describeList(before?.services ?? [], after.services, ({ name }) => `service "${name}"`, 'Retire'),
    ...(before && !isDeepStrictEqual(order(before, after), order(after, before))
      ? ['Change the order of the services.']
      : []),
    ...describeList(before?.users ?? [], after.users, ({ username }) => `user "${username}"`, 'Remove'),
  ];
}
