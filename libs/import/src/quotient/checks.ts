import type { Options } from '../converted.js';
import { shareName } from '../options.js';
import { expectation } from '../patterns.js';
import type { Section } from '../section.js';
import { eachOf, type Convert } from './check.js';
import { custom, ssh, winrm } from './commands.js';
import { dns, sql } from './queries.js';

function encrypted(at: Section): boolean {
  const tls = at.flag('Encrypted');
  if (tls)
    at.changed(
      `Any certificate now passes. Set "verifyTls: true" to demand a trusted one, as ${at.engine} does.`,
      'Encrypted',
    );
  return tls;
}

function warnWithoutLogin(at: Section, hasLogin: boolean): void {
  if (!hasLogin)
    at.changed(`With no CredLists this check always fails in ${at.engine}. Here it runs without a login.`);
}

const web: Convert = (at) => {
  const scheme = (at.text('Scheme') || 'http').toLowerCase();
  if (scheme !== 'http' && scheme !== 'https') at.refuse('"Scheme" must be http or https.', 'Scheme');
  at.changed('A redirect is followed only on the same host. One to another address is now down.');
  const options = eachOf(at, 'Url', (url) => {
    url.drop(
      ['Diff', 'CompareFile'],
      `${at.engine} does not compare pages either. Use "contains" or "sha256".`,
    );
    url.drop(['UsernameParam', 'PasswordParam'], `${at.engine} does not send a login either. Use "steps".`);
    const path = url.text('Path') || '/';
    const status = url.integer('Status') || undefined;
    if (!status) url.changed(`A Url with no Status must now answer 2xx. ${at.engine} takes any status.`);
    return { path: path === '/' ? undefined : path, status, ...expectation(url.text('Regex'), url) };
  });
  return { type: scheme, options };
};

function fileOf(entry: Section): Options {
  const [pattern, hash] = [entry.text('Regex'), entry.text('Hash')];
  if (pattern && hash) entry.lost(`Hash: ${entry.engine} ignores it beside a Regex.`, 'Hash');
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
  at.drop('Domain', `${at.engine} does not send it. Set the option "domain" if the login needs one.`);
  if (!at.has('File')) at.drop('Share', `${at.engine} opens it only to read a File.`);
  const share = at.has('File') ? shareName(at.needed('Share')) : undefined;
  return {
    type: 'smb',
    login: true,
    guest: { username: 'guest', password: '' },
    options: eachOf(at, 'File', fileOf, { share }),
  };
};

const smtp: Convert = (at, { hasLogin }) => {
  warnWithoutLogin(at, hasLogin);
  if (at.flag('RequireAuth'))
    at.lost(
      'RequireAuth: the check logs in whenever the server offers a login, but does not insist on one.',
      'RequireAuth',
    );
  at.changed('The message now goes to the user who sends it, not to a second user of the credlist.');
  const suffix = at.text('Domain') || undefined;
  const domain = suffix?.replace(/^@/, '');
  const address = hasLogin ? { loginSuffix: suffix } : { domain };
  return { type: 'smtp', port: 25, login: true, options: { ...address, tls: at.flag('Encrypted') } };
};

const mailbox =
  (type: string, port: number, greeting: string): Convert =>
  (at, { hasLogin }) => {
    const tls = encrypted(at);
    if (hasLogin)
      return { type, port, login: true, options: { loginSuffix: at.text('Domain') || undefined, tls } };
    at.drop('Domain', 'there is no login to add it to.');
    return { type: 'tcp', port, options: { tls: tls || undefined, contains: greeting } };
  };

const ldap: Convert = (at, { hasLogin }) => {
  warnWithoutLogin(at, hasLogin);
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

const rdp: Convert = (at) => {
  at.changed(`The server must now answer as RDP. ${at.engine} only connects, as the type tcp does.`);
  return { type: 'rdp' };
};

const vnc: Convert = (at, { hasLogin }) => {
  warnWithoutLogin(at, hasLogin);
  return { type: 'vnc', login: true };
};

/** By the name of the table under `Box`. */
export const checks = {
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
} satisfies Record<string, Convert>;
