import { isDeepStrictEqual } from 'node:util';
import { normaliseHost } from '@roundcall/input';
import {
  entryOf,
  type CompetitionConfig,
  type TeamChanges,
  type TeamConfig,
} from '../competition/competition.js';
import type { ServiceConfig } from '../competition/schema.js';
import { fill, fillOptions, infoText } from '../competition/templates.js';
import type { Check } from '../service-types/check.js';
import { pickFrom } from '../service-types/pick.js';
import type { Credentials, Team } from '../service-types/service.js';
import type { RoundPlan } from './round-plan.js';
import { timeoutMsOf } from './timing.js';

export interface RoundSetting {
  config: CompetitionConfig;
  round: number;
  seed: string;
  /** By team number. */
  changes?: ReadonlyMap<number, TeamChanges>;
}

/** A team's info, with its own edits to the keys that are still editable. */
export function infoOf(
  config: CompetitionConfig,
  team: TeamConfig,
  changes?: TeamChanges,
): Record<string, unknown> {
  const edits = Object.entries(changes?.info ?? {}).filter(([key]) => config.editable.includes(key));
  return edits.length > 0 ? { ...team.info, ...Object.fromEntries(edits) } : team.info;
}

/** A team's copy of a pool before its changes, with the usernames that its servers have. */
export function startingPoolOf(config: CompetitionConfig, team: TeamConfig, pool: string): Credentials[] {
  const entries = entryOf(team.pools, pool) ?? entryOf(config.pools, pool) ?? [];
  return entries.map(({ username, password }) => ({ username: fill(username, team), password }));
}

function credentialsOf(
  setting: RoundSetting,
  team: TeamConfig,
  values: Team,
  service: ServiceConfig,
): Check['credentials'] {
  const source = entryOf(team.overrides, service.name)?.credentials ?? service.credentials;
  if (!source) return undefined;
  if (source.pool !== undefined) {
    const entries = entryOf(team.pools, source.pool) ?? entryOf(setting.config.pools, source.pool) ?? [];
    const entry = pickFrom(setting.seed, `pool:${service.name}`, entries);
    if (!entry)
      return { missing: `The pool "${source.pool}" has no credentials for your team. Tell the staff.` };
    const username = fill(entry.username, team);
    const changed = entryOf(setting.changes?.get(team.number)?.passwords, source.pool);
    return { username, password: entryOf(changed, username) ?? entry.password };
  }
  if (source.info !== undefined) {
    const password = infoText(values.info, `${source.info}.password`);
    if (password === undefined)
      return { missing: `Your team info has no credentials under "${source.info}". Tell the staff.` };
    return { username: fill(infoText(values.info, `${source.info}.username`) ?? '', values), password };
  }
  return { username: fill(source.username ?? '', values), password: source.password ?? '' };
}

function fillCheck(setting: RoundSetting, team: TeamConfig, service: ServiceConfig): Check {
  const { config, round, seed } = setting;
  const override = entryOf(team.overrides, service.name);
  const values = {
    number: team.number,
    name: team.name,
    info: infoOf(config, team, setting.changes?.get(team.number)),
  };
  const port = override?.port ?? service.port;
  return {
    round,
    team: values,
    service: service.name,
    type: service.type,
    // The address is filled from the file's values alone, never from what a team has edited.
    host: normaliseHost(fill(override?.host ?? service.host, team)),
    port: typeof port === 'string' ? Number(fill(port, team)) : port,
    points: override?.points ?? service.points,
    timeoutMs: timeoutMsOf(config, service, team),
    options: fillOptions({ ...service.options, ...override?.options }, values, config.editable),
    seed,
    credentials: credentialsOf(setting, team, values, service),
  };
}

/** What the team has changed of a check. With it, a worker can tell whether those changes caused a void. */
function editsOf(check: Check, asFiled: Check): Check['edits'] {
  const { info } = check.team;
  const keys = Object.keys(info).filter((key) => info[key] !== asFiled.team.info[key]);
  const names = keys.map((key) => `"${key}" in your team info`);
  const undone: NonNullable<Check['edits']>['undone'] =
    keys.length > 0 ? { team: asFiled.team, options: asFiled.options } : {};
  if (check.credentials && !isDeepStrictEqual(check.credentials, asFiled.credentials)) {
    undone.credentials = asFiled.credentials;
    if ('username' in check.credentials) names.push(`the password of ${check.credentials.username}`);
  }
  return names.length > 0 ? { names, undone } : undefined;
}

/** One team's check of one service, with its overrides, templates and login filled in. */
export function checkFor(setting: RoundSetting, team: TeamConfig, service: ServiceConfig): Check {
  const check = fillCheck(setting, team, service);
  if (!setting.changes?.has(team.number)) return check;
  const edits = editsOf(check, fillCheck({ ...setting, changes: undefined }, team, service));
  return edits ? { ...check, edits } : check;
}

/** Whether each team has its own address for a service. */
export function hasOwnAddresses({ teams }: CompetitionConfig, { name, host, port }: ServiceConfig): boolean {
  const overrides = teams.map((team) => entryOf(team.overrides, name));
  return `${host}${port}`.includes('{') || overrides.some((override) => override?.host ?? override?.port);
}

export function checksFor(setting: RoundSetting, plan: RoundPlan): Check[] {
  const teams = new Map(setting.config.teams.map((team) => [team.number, team]));
  return plan.flatMap((group) => {
    const service = setting.config.services.find(({ name }) => name === group.service);
    return group.teams.flatMap((number) => {
      const team = teams.get(number);
      return team && service ? checkFor(setting, team, service) : [];
    });
  });
}
