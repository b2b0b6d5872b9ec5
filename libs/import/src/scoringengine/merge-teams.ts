import {
  freeName,
  type Converted,
  type ConvertedService,
  type ConvertedTeam,
  type Options,
  type Override,
} from '../converted.js';
import { usualPort } from '../options.js';
import type { Section } from '../section.js';
import { gives, sharedValue } from '../shared-value.js';
import type { ConvertedCheck } from './checks.js';

/** One team's copy of a service. */
export interface TeamService extends ConvertedCheck {
  name: string;
  team: ConvertedTeam;
  at: Section;
  host: string;
  port?: number;
  points: number;
}

/** The value that the service gets. `differs` is called for each copy that needs another. */
function share<Value>(
  copies: readonly TeamService[],
  valueOf: (copy: TeamService) => Value,
  differs: (copy: TeamService, value: Value) => void,
): Value | undefined {
  const held = copies.map((copy) => ({ copy, number: copy.team.number, value: valueOf(copy) }));
  // An override can replace a value but cannot remove one.
  const shared = held.some(({ value }) => value === undefined) ? undefined : sharedValue(held);
  for (const one of held) if (one.value !== undefined && !gives(shared, one)) differs(one.copy, one.value);
  return shared;
}

const portOf = (text: string): number | string => (/^\d+$/.test(text) ? Number(text) : text);

function merge(name: string, type: string, copies: TeamService[], converted: Converted): ConvertedService {
  const overrideOf = ({ team }: TeamService): Override & { enabled?: false } => {
    const overrides = (team.overrides ??= new Map<string, Override>());
    const override = overrides.get(name) ?? {};
    overrides.set(name, override);
    return override;
  };
  const field = <Key extends keyof Override>(
    key: Key,
    valueOf: (copy: TeamService) => Override[Key],
  ): Override[Key] => share(copies, valueOf, (copy, value) => (overrideOf(copy)[key] = value));

  const host = field('host', (copy) => copy.host);
  const usual = (copy: TeamService): string | undefined => usualPort(type, copy.options)?.toString();
  const port = share(
    copies,
    (copy) => (copy.portless ? undefined : (copy.port?.toString() ?? usual(copy))),
    (copy, value) => (overrideOf(copy).port = portOf(value ?? '')),
  );
  const points = field('points', (copy) => copy.points);

  // scoringengine keeps accounts by service, and a pool is what lets a team change their passwords.
  const credentials = field('credentials', ({ accounts }) =>
    accounts.length > 0 ? { pool: name } : undefined,
  );
  const withAccounts = copies.filter(({ accounts }) => accounts.length > 0);
  const pool = share(
    withAccounts,
    ({ accounts }) => accounts,
    ({ team }, own) => (team.pools ??= new Map()).set(name, own),
  );
  if (pool) converted.pools.set(name, pool);

  const options: Options = {};
  for (const key of new Set(copies.flatMap((copy) => Object.keys(copy.options))))
    options[key] = share(
      copies,
      (copy) => copy.options[key],
      (copy, value) => ((overrideOf(copy).options ??= {})[key] = value),
    );

  const disabled = copies.filter((copy) => copy.disabled);
  if (disabled.length < copies.length) for (const copy of disabled) overrideOf(copy).enabled = false;
  return {
    name,
    type,
    host,
    port: port === undefined || copies.every((copy) => usual(copy) === port) ? undefined : portOf(port),
    points: points === 1 ? undefined : points,
    enabled: disabled.length === copies.length ? false : undefined,
    teams: copies.length < converted.teams.length ? copies.map(({ team }) => team.number) : undefined,
    credentials,
    options,
  };
}

/** Turns every team's copy of a service into one service, with overrides for the teams that differ. */
export function mergeTeams(copies: readonly TeamService[], converted: Converted): void {
  const byName = new Map<string, Map<string, TeamService[]>>();
  for (const copy of copies) {
    const byType = byName.get(copy.name) ?? new Map<string, TeamService[]>();
    const alike = byType.get(copy.type) ?? [];
    alike.push(copy);
    byName.set(copy.name, byType.set(copy.type, alike));
  }
  const taken = new Set(byName.keys());
  for (const [wanted, byType] of byName) {
    for (const [index, [type, alike]] of [...byType].entries()) {
      const name = index === 0 ? wanted : freeName(wanted, (other) => taken.has(other));
      taken.add(name);
      if (index > 0)
        alike[0]?.at.changed(
          `Some teams have another check under this name. Theirs is the service "${name}".`,
        );
      converted.services.push(merge(name, type, alike, converted));
    }
  }
}
