import type { Credentials } from '@roundcall/core';
import type { Options } from '../converted.js';
import { dnsQuestion, oneOf } from '../options.js';
import { escapePattern, expectation, rewritePattern } from '../patterns.js';
import type { Section } from '../section.js';
import { readCompanion } from './credlists.js';
import { argumentsOf } from './custom-command.js';
import { withIdentifier } from './identifier.js';

export interface Setting {
  /** The configuration's folder. */
  folder: string;
  /** The template that `_` stands for. */
  identifier: string;
}

interface ConvertedCheck {
  type: string;
  /** Quotient's default. */
  port?: number;
  options?: Options;
  /** Whether the check uses its credlists. */
  login?: boolean;
  /** The login of a check that has no credlist. */
  guest?: Credentials;
  disabled?: boolean;
}

export type Convert = (at: Section, setting: Setting & { host: string }) => ConvertedCheck;

const hasLogin = (at: Section): boolean => at.texts('CredLists').length > 0;

function eachOf(
  at: Section,
  key: string,
  convert: (entry: Section) => Options | undefined,
  shared: Options = {},
): Options {
  const sets = at
    .sections(key)
    .map(convert)
    .filter((set) => set !== undefined);
  return oneOf((sets.length > 0 ? sets : [{}]).map((set) => ({ ...set, ...shared })));
}

function dropBadAttempts(at: Section): void {
  if (at.integer('BadAttempts'))
    at.lost('BadAttempts: the check makes no wrong logins first.', 'BadAttempts');
}

function encrypted(at: Section): boolean {
  const tls = at.flag('Encrypted');
  if (tls)
    at.changed(
      'Any certificate now passes. Set "verifyTls: true" to demand a trusted one, as Quotient does.',
      'Encrypted',
    );
  return tls;
}

function warnWithoutLogin(at: Section): void {
  if (!hasLogin(at))
    at.changed('With no CredLists this check always fails in Quotient. Here it runs without a login.');
}

const web: Convert = (at) => {
  const scheme = (at.text('Scheme') || 'http').toLowerCase();
  if (scheme !== 'http' && scheme !== 'https') at.refuse('"Scheme" must be http or https.', 'Scheme');
  const options = eachOf(at, 'Url', (url) => {
    url.drop(['Diff', 'CompareFile'], 'Quotient does not compare pages either. Use "contains" or "sha256".');
    const path = url.text('Path') || '/';
    const status = url.integer('Status') || undefined;
    if (!status) url.changed('A Url with no Status must now answer 2xx. Quotient takes any status.');
    return { path: path === '/' ? undefined : path, status, ...expectation(url.text('Regex'), url) };
  });
  return { type: scheme, options };
};

const ssh: Convert = (at, { folder }) => {
  dropBadAttempts(at);
  const privateKey = at.text('PrivKey') ? readCompanion(folder, 'scoredfiles', at, 'PrivKey') : undefined;
  const commandOf = (entry: Section): Options => {
    const [command, output, contains, isPattern] = [
      entry.text('Command'),
      entry.text('Output'),
      entry.flag('Contains'),
      entry.flag('UseRegex'),
    ];
    if (output && !(command && (contains || isPattern)))
      entry.lost('Output: it counts only with a Command, and Contains or UseRegex.', 'Output');
    if (!command) return {};
    entry.changed('The command now runs without a terminal, and must exit 0.');
    return {
      command,
      ...(contains ? { contains: output || undefined } : isPattern ? expectation(output, entry) : {}),
    };
  };
  return { type: 'ssh', login: true, options: eachOf(at, 'Command', commandOf, { privateKey }) };
};

/** cmd.exe would read the quotes and percent signs of a script, so such a one is encoded. */
function inPowerShell(script: string): string {
  return /["%\n]|\\$/.test(script)
    ? `powershell -NoProfile -EncodedCommand ${Buffer.from(script, 'utf16le').toString('base64')}`
    : `powershell -NoProfile -Command "${script}"`;
}

const winrm: Convert = (at) => {
  dropBadAttempts(at);
  const tls = at.flag('Encrypted') || undefined;
  const commandOf = (entry: Section): Options => {
    const output = entry.text('Output');
    entry.changed('The command must now exit 0, and may write to standard error.');
    const pattern = entry.flag('UseRegex') ? output : output && `^\\s*${escapePattern(output)}\\s*$`;
    return { command: inPowerShell(entry.needed('Command')), ...expectation(pattern, entry) };
  };
  return {
    type: 'winrm',
    port: tls ? 443 : 80,
    login: true,
    options: eachOf(at, 'Command', commandOf, { tls }),
  };
};

const dns: Convert = (at, { identifier, host }) => {
  const options = eachOf(at, 'Record', (record) => {
    const kind = record.needed('Kind').toUpperCase();
    // Names such as _ldap._tcp and _dmarc have underscores of their own.
    const filled = (text: string): string =>
      ['SRV', 'TXT'].includes(kind)
        ? text.replace(/(?<=[^.])_|_(?![a-z])/gi, identifier)
        : withIdentifier(text, identifier);
    const question = dnsQuestion(filled(record.needed('Domain')), kind, record);
    const answers = record.texts('Answer').map(filled);
    if (question && kind !== 'A')
      record.changed(
        `The ${kind} record is now compared with its Answer. Quotient can match only A records.`,
      );
    if (answers.length <= 1) return question && { ...question, answers: answers[0] };
    // One of Quotient's answers is enough, while `answers` wants them all.
    const choices = answers.map((answer) =>
      answer
        .replace(/\.$/, '')
        .split(/(\{team[^}]*\})/)
        .map((part, index) => (index % 2 ? part : escapePattern(part)))
        .join(''),
    );
    return question && { ...question, matches: `(?im)(^| )(${choices.join('|')})$` };
  });
  if (Object.keys(options).length > 0) return { type: 'dns', options };
  at.lost(
    'No Record is left to ask for. The service is written with "enabled: false": give it a query, then enable it.',
  );
  return { type: 'dns', options: { query: host }, disabled: true };
};

const databases = new Map(
  Object.entries({
    mysql: 'mysql',
    mariadb: 'mysql',
    postgres: 'postgres',
    postgresql: 'postgres',
    mssql: 'mssql',
    sqlserver: 'mssql',
  }),
);

const sql: Convert = (at) => {
  const type = databases.get((at.text('Kind') || 'mysql').toLowerCase());
  if (!type) at.refuse('"Kind" must be mysql, postgres or mssql.', 'Kind');
  const options = eachOf(at, 'Query', (entry) => {
    const [database, query, output, isPattern] = [
      entry.text('Database') || undefined,
      entry.text('Command'),
      entry.text('Output'),
      entry.flag('UseRegex'),
    ];
    if (output && !query) entry.lost('Output: it counts only with a Command.', 'Output');
    if (!output || !query) return { database, query: query || undefined };
    // Quotient looks at the first value of each row. Here a row is a line, with tabs between its values.
    if (isPattern && !output.startsWith('^'))
      entry.changed('The pattern is now sought in whole rows, not only in their first column.', 'Output');
    const pattern = isPattern
      ? rewritePattern(output, { $: '(?:\\t|$)' })
      : `^ *${escapePattern(output)} *(\\t|$)`;
    return { database, query, ...expectation(/[$^]/.test(pattern) ? `(?m)${pattern}` : pattern, entry) };
  });
  return { type: type ?? 'mysql', login: true, options };
};

function fileOf(entry: Section): Options {
  const [pattern, hash] = [entry.text('Regex'), entry.text('Hash')];
  if (pattern && hash) entry.lost('Hash: Quotient ignores it beside a Regex.', 'Hash');
  return {
    file: entry.needed('Name'),
    ...(pattern ? expectation(pattern, entry) : { sha256: hash || undefined }),
  };
}

const ftp: Convert = (at) => {
  if (!at.has('File')) at.changed('With no File, the check now lists the folder after the login.');
  return { type: 'ftp', login: true, options: eachOf(at, 'File', fileOf, { tls: false }) };
};

const smb: Convert = (at) => {
  at.drop('Domain', 'Quotient does not send it. Set the option "domain" if the login needs one.');
  if (!at.has('File')) at.drop('Share', 'Quotient opens it only to read a File.');
  const share = at.has('File') ? at.needed('Share') : undefined;
  return {
    type: 'smb',
    login: true,
    guest: { username: 'guest', password: '' },
    options: eachOf(at, 'File', fileOf, { share }),
  };
};

const smtp: Convert = (at) => {
  warnWithoutLogin(at);
  if (at.flag('RequireAuth'))
    at.lost(
      'RequireAuth: the check logs in whenever the server offers a login, but does not insist on one.',
      'RequireAuth',
    );
  at.changed('The message now goes to the user who sends it, not to a second user of the credlist.');
  const suffix = at.text('Domain') || undefined;
  const domain = suffix?.replace(/^@/, '');
  const address = hasLogin(at) ? { loginSuffix: suffix } : { domain };
  return { type: 'smtp', port: 25, login: true, options: { ...address, tls: at.flag('Encrypted') } };
};

const mailbox =
  (type: string, port: number, greeting: string): Convert =>
  (at) => {
    const tls = encrypted(at);
    if (hasLogin(at))
      return { type, port, login: true, options: { loginSuffix: at.text('Domain') || undefined, tls } };
    at.drop('Domain', 'there is no login to add it to.');
    return { type: 'tcp', port, options: { tls: tls || undefined, contains: greeting } };
  };

const ldap: Convert = (at) => {
  warnWithoutLogin(at);
  // Quotient only binds. The server's own entry is the search that asks for no more than that.
  return {
    type: 'ldap',
    port: 636,
    login: true,
    options: { domain: at.text('Domain') || undefined, baseDn: '', tls: encrypted(at) },
  };
};

const ping: Convert = (at) => {
  const count = at.integer('Count') || 1;
  const limits = [count > 1, at.flag('AllowPacketLoss'), at.integer('Percent')];
  if (limits.some(Boolean))
    at.lost('The limit on lost pings (Count, AllowPacketLoss and Percent). One reply passes.');
  return { type: 'icmp', options: { count: count === 3 ? undefined : Math.min(count, 50) } };
};

const custom: Convert = (at, { host, identifier }) => {
  const line = at.needed('Command');
  const test = expectation(at.text('Regex'), at);
  const command = argumentsOf(line, { host, identifier, judgesOutput: Object.keys(test).length > 0 });
  at.lost('The program that Command runs. Install it at the same path on every worker.', 'Command');
  if (line.includes('PASSWORD'))
    at.changed(
      "The password is on the program's command line, where others on the worker can see it. Have it read ROUNDCALL_CHECK_PASSWORD.",
      'Command',
    );
  return { type: 'script', login: true, options: { command, ...test } };
};

const rdp: Convert = (at) => {
  at.changed('The server must now answer as RDP. Quotient only connects, as the type tcp does.');
  return { type: 'rdp' };
};

const vnc: Convert = (at) => {
  warnWithoutLogin(at);
  return { type: 'vnc', login: true };
};

/** By the name of the table under `Box`. */
export const checks: Record<string, Convert> = {
  Custom: custom,
  Dns: dns,
  Ftp: ftp,
  Imap: mailbox('imap', 143, '* OK'),
  Ldap: ldap,
  Ping: ping,
  Pop3: mailbox('pop3', 110, '+OK'),
  Rdp: rdp,
  Smb: smb,
  Smtp: smtp,
  Sql: sql,
  Ssh: ssh,
  Tcp: () => ({ type: 'tcp' }),
  Vnc: vnc,
  Web: web,
  WinRM: winrm,
};
