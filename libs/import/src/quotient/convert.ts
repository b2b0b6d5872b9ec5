import { fill, type Role, type Sla, type UserConfig } from '@roundcall/core/competition';
import { accountOf } from '../accounts.js';
import type { Converted, ConvertedService } from '../converted.js';
import { usualPort } from '../options.js';
import type { Section } from '../section.js';
import { numberTeams } from '../team-numbers.js';
import { servicesOfBoxes } from './boxes.js';
import type { Convert, Setting } from './check.js';
import { checks } from './checks.js';
import { readCredlists, type Credlists } from './credlists.js';
import { withIdentifier } from './identifier.js';
import { signInOf } from './sign-in.js';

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
  convert: Convert,
  address: string,
  defaults: Defaults,
): Omit<ConvertedService, 'name'> {
  const host = withIdentifier(at.text('Target') || address.toLowerCase(), defaults.identifier);
  const lists = at.texts('CredLists');
  const hasLogin = lists.length > 0;
  const {
    type,
    port: ownPort,
    options = {},
    login,
    guest,
    disabled,
  } = convert(at, { ...defaults, host, hasLogin });
  const port = at.integer('Port') || ownPort;
  if (type === 'icmp' && port) at.lost('Port: a ping has none.', 'Port');
  if (!login && hasLogin) at.lost('CredLists: Quotient does not use them for this check.', 'CredLists');
  if ((at.integer('Attempts') ?? 1) > 1) at.lost('Attempts: a check is tried once a round.', 'Attempts');
  at.drop('ServiceType', "the table's name gives the type.");

  const pool = login ? defaults.credlists.poolFor(at, lists) : undefined;
  const points = at.integer('Points') || defaults.points;
  const timeout = at.integer('Timeout') || defaults.timeout;
  const sla = {
    threshold: at.integer('SlaThreshold') || defaults.sla.threshold,
    penalty: at.integer('SlaPenalty') || defaults.sla.penalty,
  };
  const ownSla = sla.threshold !== defaults.sla.threshold || sla.penalty !== defaults.sla.penalty;
  if (ownSla) at.changed("The service's own SLA now applies. Quotient reads it, but charges the event's.");
  return {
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
  root.drop('SslSettings', 'give the certificate to "roundcall up" as --tls-cert and --tls-key.');
  root.drop('UISettings', 'staff set what the scoreboard shows on the dashboard.');
}

export function convertQuotient(root: Section, folder: string, chosenIdentifier?: string): Converted {
  // Quotient's first releases had these settings at the top of the file.
  const flat = root.has('EventType') || root.has('DBConnectURL');
  const required = flat ? root : root.section('RequiredSettings');
  const misc = flat ? root : root.section('MiscSettings');
  dropSiteSettings(root, required, misc);

  const usersOf = (key: string, role: Role): UserConfig[] =>
    root.sections(key).flatMap((at) => accountOf(at, { role }));
  const blue = root.sections('Team');
  const names = blue.map((at) => at.needed('Name'));
  if (blue.length === 0) {
    root.changed('The file has no [[Team]], so one team is written. List the others under "teams".');
    names.push('team1');
  }
  const numbers = numberTeams(names, root);
  const teams = names.map((name, index) => ({ number: numbers[index] ?? 0, name }));
  const identifier =
    chosenIdentifier ?? (teams.some(({ name }) => /^\D*0\d\D*$/.test(name)) ? '{team:02}' : '{team}');

  const interval = misc.integer('Delay') || 60;
  const timeout = misc.integer('Timeout') || Math.max(1, Math.floor(interval / 2));
  const points = misc.integer('Points') || 1;
  const threshold = misc.integer('SlaThreshold') || 5;
  const sla = { threshold, penalty: misc.integer('SlaPenalty') || threshold * points };
  const credlists = readCredlists(root.section('CredlistSettings'), folder);
  const defaults = { folder, keyFolder: 'scoredfiles', identifier, credlists, points, timeout, sla };
  const services = servicesOfBoxes(root.sections('Box'), checks, (...check) => serviceOf(...check, defaults));
  if (services.length === 0) root.refuse('No [[Box]] has a check, so there is nothing to score.');

  const [first] = teams;
  const example = services.find(({ host }) => host?.includes('{team'))?.host;
  if (chosenIdentifier === undefined && first && JSON.stringify(services).includes('{team'))
    root.changed(
      `Quotient keeps each team's identifier in its database, so "_" is taken as ${identifier}${example ? `, which puts ${first.name} at ${fill(example, { ...first, info: {} })}` : ''}. If that is wrong, import again with --identifier.`,
    );
  const name = required.text(flat ? 'Event' : 'EventName');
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
      ...usersOf('Inject', 'judge'),
      ...blue.flatMap((at, index) => accountOf(at, { role: 'blue', team: numbers[index] })),
    ],
    signIn: signInOf(root),
  };
}
