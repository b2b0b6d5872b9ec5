import { posix } from 'node:path';
import type { Credentials } from '@roundcall/core';
import type { Options } from '../converted.js';
import { oneOf, shareName } from '../options.js';
import type { Section } from '../section.js';
import { Environment } from './environment.js';
import { directory, lookup, sql } from './queries.js';
import { nginxDefaultPage, page, scoringengineLogin, wordpressLogin } from './web.js';

export interface ConvertedCheck {
  type: string;
  options: Options;
  accounts: Credentials[];
  portless?: boolean;
  disabled?: boolean;
}

interface Check {
  /** A function where the type depends on a property. */
  type: string | ((environment: Environment) => string);
  /** Undefined for an environment that cannot be carried over. */
  options(environment: Environment, host: string, accounts: Credentials[]): Options | undefined;
  /** Whether the check uses the service's accounts. */
  login?: true;
  /** scoringengine ignores the service's port. */
  portless?: true;
}

const reportWords = /SUCCESS|\[\+\]|Reachable|Authentication|logged in as|Command \d|exit code|output length/;

/** The client runs each command by itself, and prints SUCCESS and then the last one's output. */
function commands(environment: Environment, separator: string): Options {
  environment.drop(['show_command'], "a check's error always names its command.");
  environment.drop(['timeout'], 'the service\'s own "timeout" applies.');
  const all = environment
    .needed('commands')
    .split(';')
    .map((command) => command.trim())
    .filter(Boolean);
  const command = all
    .map((one) => (all.length > 1 && /\|\||&$|^cd\b/.test(one) ? `(${one})` : one))
    .join(separator);
  const after =
    /^(?:\(\?s\))?\^?SUCCESS(?:\\s[*+]?|\\n|\.\*\??|\[\\s\\S\][*+]\??){1,9}(?![*+?])(.*\w.*)/s.exec(
      environment.pattern.slice(0, 4096),
    )?.[1];
  const test = after ? environment.reply(undefined, after) : environment.reply(reportWords);
  if (all.length > 1 && Object.keys(test).length > 0)
    environment.at.changed("The pattern is now sought in every command's output, not only the last one's.");
  return { command, ...test };
}

function shell(environment: Environment): Options {
  environment.at.changed('A command that exits 0 now passes even if it writes to standard error.');
  return commands(environment, ' && ');
}

/** For a client that prints nothing of the server's. */
const verdict =
  (options: (environment: Environment) => Options = () => ({})): Check['options'] =>
  (environment) => ({ ...options(environment), ...environment.clientOnly() });

const folderOf = (environment: Environment): string => posix.dirname(environment.needed('remotefilepath'));

const ftp = verdict((environment) => {
  const folder = folderOf(environment);
  environment.drop(
    ['remotefilepath', 'filecontents'],
    'the check uploads a random file to the same folder, and does not read it back.',
  );
  return { folder: folder === '.' ? undefined : folder, write: true, tls: false };
});

const nfs = verdict((environment) => {
  environment.drop(
    ['remotefilepath', 'filecontents'],
    'the check lists the file\'s folder and writes nothing. Set "file" to have it read one.',
  );
  return { share: folderOf(environment) };
});

const smb = verdict((environment) => {
  environment.drop(['remote_name'], 'SMB over TCP needs no NetBIOS name.');
  return {
    share: shareName(environment.needed('share')),
    file: environment.needed('file'),
    sha256: environment.optional('hash'),
  };
});

const smtp =
  (tls: false | 'starttls'): Check['options'] =>
  (environment, _host, accounts) => {
    const from =
      accounts.length === 1 && /^[^\s<>]+$/.test(accounts[0]?.username ?? '')
        ? accounts[0]?.username
        : undefined;
    environment.drop(['subject', 'body'], 'the check writes its own message.');
    environment.at.changed('The check now logs in only if the server offers a login.');
    if (!from) environment.at.changed('The sender is now the recipient, not the user who logs in.');
    return { from, to: environment.needed('touser'), tls, ...environment.clientOnly() };
  };

const elasticsearch = verdict((environment) => {
  environment.drop(['doc_type'], 'documents are stored as _doc, which needs Elasticsearch 6.2 or later.');
  return { index: environment.needed('index'), write: true };
});

const openvpn = verdict((environment) => {
  const lines =
    environment
      .needed('ca')
      .replace(/-----[A-Z ]+-----|\s/g, '')
      .match(/.{1,64}/g) ?? [];
  return { ca: ['-----BEGIN CERTIFICATE-----', ...lines, '-----END CERTIFICATE-----', ''].join('\n') };
});

const mailbox = (type: string, tls: boolean): Check => ({
  type,
  login: true,
  options: verdict((environment) => {
    const domain = environment.optional('domain');
    return { loginSuffix: domain && `@${domain}`, tls };
  }),
});
const byScheme = (environment: Environment): string =>
  environment.optional('scheme')?.toLowerCase() === 'https' ? 'https' : 'http';

const checks: Record<string, Check> = {
  DNSCheck: { type: 'dns', options: lookup },
  ElasticsearchCheck: { type: 'elasticsearch', options: elasticsearch },
  FTPCheck: { type: 'ftp', login: true, options: ftp },
  HTTPCheck: { type: 'http', options: page },
  HTTPSCheck: { type: 'https', options: page },
  ICMPCheck: { type: 'icmp', portless: true, options: verdict(() => ({ count: 1 })) },
  IMAPCheck: mailbox('imap', false),
  IMAPSCheck: mailbox('imap', true),
  LDAPCheck: { type: 'ldap', login: true, options: directory },
  MSSQLCheck: { type: 'mssql', login: true, options: sql },
  MYSQLCheck: { type: 'mysql', login: true, options: sql },
  NFSCheck: { type: 'nfs', portless: true, options: nfs },
  OpenVPNCheck: { type: 'openvpn', login: true, options: openvpn },
  POP3Check: mailbox('pop3', false),
  POP3SCheck: mailbox('pop3', true),
  POSTGRESQLCheck: { type: 'postgres', login: true, options: sql },
  RDPCheck: { type: 'rdp', login: true, options: verdict() },
  SMBCheck: { type: 'smb', login: true, options: smb },
  SMTPCheck: { type: 'smtp', login: true, options: smtp(false) },
  SMTPSCheck: { type: 'smtp', login: true, options: smtp('starttls') },
  SSHCheck: { type: 'ssh', login: true, options: shell },
  TelnetCheck: { type: 'telnet', login: true, options: (environment) => commands(environment, '; ') },
  VNCCheck: { type: 'vnc', login: true, options: verdict() },
  WebappNginxdefaultpageCheck: { type: byScheme, options: nginxDefaultPage },
  WebappScoringengineCheck: { type: byScheme, login: true, options: scoringengineLogin },
  WinRMCheck: { type: 'winrm', login: true, options: shell },
  WordpressCheck: { type: 'http', login: true, options: wordpressLogin },
};

/** Keeps the service's name, host, points and accounts for whoever writes its check. */
function unconverted(
  service: Section,
  name: string,
  accounts: Credentials[],
  reason: string,
): ConvertedCheck {
  service.lost(
    `${reason} The service is written with "enabled: false": give it a type and options, then enable it.`,
    'check_name',
  );
  return { type: 'script', options: { command: [name] }, accounts, disabled: true };
}

export function convertCheck(service: Section, accounts: Credentials[]): ConvertedCheck {
  const name = service.needed('check_name');
  const check = Object.entries(checks).find(
    ([known]) => known.toLowerCase() === name.trim().toLowerCase(),
  )?.[1];
  if (!check) {
    service.skip('environments');
    return unconverted(
      service,
      name,
      accounts,
      `${name} and its environments, since no built-in type does the same.`,
    );
  }
  const environments = service.sections('environments').map((at) => new Environment(at));
  if (environments.length === 0)
    service.refuse('This service needs an entry in "environments".', 'environments');

  const [type = '', ...others] = environments.map((one) =>
    typeof check.type === 'string' ? check.type : check.type(one),
  );
  if (others.some((other) => other !== type))
    service.lost(`The other environments' scheme. All of them use ${type}.`, 'environments');
  const sets = environments
    .map((environment) => check.options(environment, service.text('host') ?? '', accounts))
    .filter((set) => set !== undefined);
  for (const environment of environments) environment.listUnread();
  if (sets.length === 0) return unconverted(service, name, accounts, 'Every environment of this service.');

  if (!check.login && accounts.length > 0)
    service.lost('accounts: scoringengine does not use them for this check.', 'accounts');
  if (check.portless && service.integer('port'))
    service.lost('port: scoringengine does not use it for this check.', 'port');
  return {
    type,
    options: oneOf(sets),
    accounts: check.login ? accounts : [],
    portless: check.portless,
  };
}
