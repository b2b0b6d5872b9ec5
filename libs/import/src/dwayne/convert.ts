import type { Role, UserConfig } from '@roundcall/core/competition';
import { accountOf } from '../accounts.js';
import type { Converted, ConvertedService, ConvertedTeam } from '../converted.js';
import { usualPort } from '../options.js';
import { servicesOfBoxes, type ServiceOf } from '../quotient/boxes.js';
import { Credlists } from '../quotient/credlists.js';
import type { Section } from '../section.js';
import { numberTeams } from '../team-numbers.js';
import { checks } from './checks.js';
import { fromCompanion, injectsOf } from './companions.js';

function dropSiteSettings(root: Section): void {
  root.drop('Port', 'give it to "roundcall up" as --port.');
  root.drop(['Https', 'Cert', 'Key'], 'give the certificate to "roundcall up" as --tls-cert and --tls-key.');
  root.drop('DBPath', 'roundcall has its own database, or takes ROUNDCALL_DATABASE_URL.');
  root.drop('InjectAPIKey', 'make a token on the API tokens page.');
  root.drop('Timezone', "each page shows its reader's own time.");
  root.drop('Verbose', 'a team always sees the errors of its own checks.');
  root.drop(['EasyPCR', 'NoPasswords'], 'teams can always submit password changes.');
  root.drop(
    ['DisableInfoPage', 'DisableHeadToHead', 'DisableExternalPorts'],
    'staff set what the scoreboard shows on the dashboard.',
  );
  root.drop(['Uptime', 'UptimeSLA', 'Persists'], 'hosts do not call in to be scored.');
}

/** A team's `ip` takes the place of the x in an address. `template` is what stands for it here. */
function teamsOf(entries: readonly Section[], root: Section): { teams: ConvertedTeam[]; template: string } {
  const names = entries.map((at, index) => at.text('Name')?.trim() || `team${index + 1}`);
  const parts = entries.map((at) => at.needed('IP'));
  for (const at of entries) at.drop('Token', 'hosts do not call in to be scored.');
  if (parts.every((part) => /^(0|[1-9]\d{0,5})$/.test(part)) && new Set(parts).size === parts.length)
    return {
      teams: names.map((name, index) => ({ number: Number(parts[index]), name })),
      template: '{team}',
    };
  const numbers = numberTeams(names, root);
  const teams = names.map((name, index) => ({
    number: numbers[index] ?? 0,
    name,
    info: { ip: parts[index] ?? '' },
  }));
  return { teams, template: '{info.ip}' };
}

function credlistsOf(root: Section): Credlists {
  const credlists = new Credlists();
  for (const at of root.sections('Creds')) {
    const name = (at.subject = at.text('Name') || 'users');
    const password = at.text('DefaultPw') ?? '';
    credlists.add(
      at,
      name,
      [...new Set(at.texts('Usernames'))].map((username) => ({ username, password })),
    );
  }
  return credlists;
}

/** Checks that are added during the event start at a span from its start, which a service cannot. */
function delayedServices(root: Section, serviceOf: ServiceOf, names: Set<string>): ConvertedService[] {
  return root.sections('Box').flatMap((box) => {
    const services = servicesOfBoxes([box], checks, serviceOf, names);
    const minutes = Math.round((box.span('Time') ?? 0) / 6) / 10;
    box.changed(
      `Its checks are written with "enabled: false". Enable them ${minutes} minutes after the start, or give them a "from".`,
    );
    return services.map((service) => ({ ...service, enabled: false as const }));
  });
}

export function convertDwayne(root: Section, folder: string): Converted {
  dropSiteSettings(root);
  const blue = root.sections('Team');
  const { teams, template } = teamsOf(blue, root);
  const credlists = credlistsOf(root);
  const firstList = [...credlists.pools.keys()].slice(0, 1);
  const points = root.integer('ServicePoints') || 3;

  // As in Quotient, a 0 or an empty text means "use the default".
  const serviceOf: ServiceOf = (at, convert, address) => {
    const host = address.toLowerCase().replace('x', template);
    const named = at.texts('CredLists');
    const lists = at.flag('Anonymous') ? [] : named.length > 0 ? named : firstList;
    const setting = { folder, keyFolder: 'checkfiles', identifier: '_', host, hasLogin: lists.length > 0 };
    const { type, port: ownPort, options = {}, login, guest, disabled } = convert(at, setting);
    const port = at.integer('Port') || ownPort;
    if (!login && named.length > 0)
      at.lost(`CredLists: ${at.engine} does not use them for this check.`, 'CredLists');
    const pool = login ? credlists.poolFor(at, lists) : undefined;
    return {
      type,
      host,
      port: type === 'icmp' || port === usualPort(type, options) ? undefined : port,
      points: points === 1 ? undefined : points,
      enabled: disabled ? false : undefined,
      credentials: pool === undefined ? guest : { pool },
      options,
    };
  };
  const names = new Set<string>();
  const services = [
    ...servicesOfBoxes(root.sections('Box'), checks, serviceOf, names),
    ...fromCompanion(root, folder, 'delayed-checks.conf', (file) => delayedServices(file, serviceOf, names)),
  ];
  if (services.length === 0) root.refuse('No [[box]] has a check, so there is nothing to score.');
  if (credlists.pools.size > 0)
    root.changed("A team's new password now counts for every service that uses the list, not for one alone.");

  const interval = root.integer('Delay') || 60;
  const threshold = root.integer('SlaThreshold') || 6;
  const usersOf = (key: string, role: Role): UserConfig[] =>
    root.sections(key).flatMap((at) => accountOf(at, { role }));
  return {
    name: root.text('Event') || 'Imported competition',
    rounds: {
      interval: interval === 60 ? undefined : `${interval}s`,
      // Its defaults are longer than a short round has room for.
      jitter: `${root.integer('Jitter') || Math.min(30, Math.floor(interval / 4))}s`,
      timeout: `${root.integer('Timeout') || Math.min(30, Math.ceil(interval / 2))}s`,
      paused: root.flag('StartPaused') || undefined,
    },
    sla: { threshold, penalty: root.integer('SlaPoints') || threshold * 2 },
    pools: credlists.pools,
    teams,
    services,
    users: [
      ...usersOf('Admin', 'staff'),
      ...usersOf('Red', 'red'),
      ...blue.flatMap((at, index) =>
        accountOf(at, { role: 'blue', team: teams[index]?.number }, () => ({
          username: teams[index]?.name ?? '',
          password: at.needed('Pw'),
        })),
      ),
    ],
    injects: fromCompanion(root, folder, 'injects.conf', (file) => injectsOf(file, folder)),
  };
}
