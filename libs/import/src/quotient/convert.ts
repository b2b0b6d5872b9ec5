import { fill, type Role, type Sla, type UserConfig } from '@roundcall/core/competition';
import type { Converted, ConvertedService } from '../converted.js';
import { usualPort } from '../options.js';
import type { Section } from '../section.js';
import { numberTeams } from '../team-numbers.js';
import type { Convert, Setting } from './check.js';
import { checks } from './checks.js';
import { Credlists } from './credlists.js';
import { withIdentifier } from './identifier.js';

interface Defaults extends Setting {
  credlists: Credlists;
  points: number;
  timeout: number;
  sla: Sla;
}

function timeOf(at: Section, key: string): string | undefined {
  const time = at.time(key)?.replace('.000', '');
  // Go writes an unset time as the first day of year 1.
  if (!time || time.startsWith('0001-')) return undefined;
  if (/:\d\d(\.\d+)?(Z|[+-]\d\d:?\d\d)$/i.test(time)) return time;
  at.changed(`${key} has no time zone, and is taken as UTC.`, key);
  return `${time}${time.includes(':') ? '' : 'T00:00:00'}Z`;
}

// In Quotient a 0 or an empty text means "use the default", hence `||` throughout.
function serviceOf(
  at: Section,
  [table, convert]: [string, Convert],
  box: { name: string; address: string },
  defaults: Defaults,
): ConvertedService {
  const name = (at.subject = `${box.name}-${at.text('Display') || table.toLowerCase()}`);
  const host = withIdentifier(at.text('Target') || box.address.toLowerCase(), defaults.identifier);
  const { type, port: ownPort, options = {}, login, guest, disabled } = convert(at, { ...defaults, host });
  const port = at.integer('Port') || ownPort;
  if (type === 'icmp' && port) at.lost('Port: a ping has none.', 'Port');
  if (!login && at.texts('CredLists').length > 0)
    at.lost('CredLists: Quotient does not use them for this check.', 'CredLists');
  if ((at.integer('Attempts') ?? 1) > 1) at.lost('Attempts: a check is tried once a round.', 'Attempts');
  at.drop('ServiceType', "the table's name gives the type.");

  const pool = login ? defaults.credlists.poolFor(at) : undefined;
  const points = at.integer('Points') || defaults.points;
  const timeout = at.integer('Timeout') || defaults.timeout;
  const sla = {
    threshold: at.integer('SlaThreshold') || defaults.sla.threshold,
    penalty: at.integer('SlaPenalty') || defaults.sla.penalty,
  };
  const ownSla = sla.threshold !== defaults.sla.threshold || sla.penalty !== defaults.sla.penalty;
  if (ownSla) at.changed("The service's own SLA now applies. Quotient reads it, but charges the event's.");
  return {
    name,
    type,
    host,
    port: type === 'icmp' || port === usualPort(type, options) ? undefined : port,
    points: points === 1 ? undefined : points,
    timeout: timeout === defaults.timeout ? undefined : `${timeout}s`,
    enabled: at.flag('Disabled') || disabled ? false : undefined,
    from: timeOf(at, 'LaunchTime'),
    until: timeOf(at, 'StopTime'),
    sla: ownSla ? sla : undefined,
    credentials: pool === undefined ? guest : { pool },
    options,
  };
}

function servicesOf(root: Section, defaults: Defaults): ConvertedService[] {
  const services = root.sections('Box').flatMap((box) => {
    const place = { name: (box.subject = box.needed('Name')), address: box.needed('IP') };
    const tables = Object.entries(checks).flatMap((check) =>
      box.sections(check[0]).map((at) => ({ at, check })),
    );
    if (tables.length === 0) box.lost('This box, which has no check.');
    return tables
      .sort((a, b) => a.at.line - b.at.line)
      .map(({ at, check }) => ({ at, service: serviceOf(at, check, place, defaults) }));
  });
  const names = new Set<string>();
  for (const { at, service } of services) {
    if (names.has(service.name))
      at.refuse(`A second check is named "${service.name}". Give it another "Display".`);
    names.add(service.name);
  }
  if (services.length === 0) root.refuse('No [[Box]] has a check, so there is nothing to score.');
  return services.map(({ service }) => service);
}

function dropSiteSettings(root: Section, required: Section, misc: Section): void {
  if (required.text('EventType')?.toLowerCase() === 'koth')
    required.lost(
      'EventType: there is no king of the hill. Each team is scored on its own services.',
      'EventType',
    );
  required.drop('DBConnectURL', 'roundcall has its own database, or takes ROUNDCALL_DATABASE_URL.');
  required.drop('BindAddress', 'give it to "roundcall up" as --host.');
  misc.drop('Port', 'give it to "roundcall up" as --port.');
  misc.drop('EasyPCR', 'teams can always submit password changes.');
  misc.drop('ShowDebugToBlueTeam', 'a team always sees the errors of its own checks.');
  misc.drop('LogoImage', 'the dashboard has no logo.');
  misc.drop('LogFile', 'logs go to standard error.');
  root.drop(
    ['LdapSettings', 'OIDCSettings'],
    'users sign in with roundcall\'s own accounts. Add them to "users".',
  );
  root.drop('SslSettings', 'put a proxy that serves HTTPS in front of roundcall.');
  root.drop('UISettings', 'staff set what the scoreboard shows on the dashboard.');
  for (const account of root.sections('Inject')) {
    account.subject = account.text('Name') ?? '';
    account.skip('Pw');
    account.lost('Inject accounts have no role here.');
  }
}

export function convertQuotient(root: Section, folder: string, chosenIdentifier?: string): Converted {
  const required = root.section('RequiredSettings');
  const misc = root.section('MiscSettings');
  dropSiteSettings(root, required, misc);

  const usersOf = (key: string, role: Role): UserConfig[] =>
    root.sections(key).map((at) => ({ username: at.needed('Name'), password: at.needed('Pw'), role }));
  const blue = usersOf('Team', 'blue');
  if (blue.length === 0)
    root.refuse(
      'The file has no [[Team]]. Add one with a Name and a Pw for each team, also if they sign in through LDAP or OIDC.',
    );
  const numbers = numberTeams(
    blue.map(({ username }) => username),
    root,
  );
  const teams = blue.map(({ username }, index) => ({ number: numbers[index] ?? 0, name: username }));
  const identifier =
    chosenIdentifier ?? (teams.some(({ name }) => /^\D*0\d\D*$/.test(name)) ? '{team:02}' : '{team}');

  const interval = misc.integer('Delay') || 60;
  const timeout = misc.integer('Timeout') || Math.max(1, Math.floor(interval / 2));
  const points = misc.integer('Points') || 1;
  const threshold = misc.integer('SlaThreshold') || 5;
  const sla = { threshold, penalty: misc.integer('SlaPenalty') || threshold * points };
  const credlists = new Credlists(root.section('CredlistSettings'), folder);
  const services = servicesOf(root, { folder, identifier, credlists, points, timeout, sla });

  const [first] = teams;
  const example = services.find(({ host }) => host?.includes('{team'))?.host;
  if (chosenIdentifier === undefined && first && JSON.stringify(services).includes('{team'))
    root.changed(
      `Quotient keeps each team's identifier in its database, so "_" is taken as ${identifier}${example ? `, which puts ${first.name} at ${fill(example, { ...first, info: {} })}` : ''}. If that is wrong, import again with --identifier.`,
    );
  const name = required.text('EventName');
  if (!name) required.changed('The file has no EventName. Set "name".');
  return {
    name: name || 'Imported competition',
    rounds: {
      interval: interval === 60 ? undefined : `${interval}s`,
      jitter: `${misc.integer('Jitter') || 5}s`,
      timeout: timeout * 3 === interval ? undefined : `${timeout}s`,
      paused: misc.flag('StartPaused') || undefined,
    },
    sla,
    pools: credlists.pools,
    teams,
    services,
    users: [
      ...usersOf('Admin', 'staff'),
      ...usersOf('Red', 'red'),
      ...blue.map((user, index) => ({ ...user, team: numbers[index] })),
    ],
  };
}
