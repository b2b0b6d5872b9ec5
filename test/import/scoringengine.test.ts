import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { blueTeam, convert, environment, fixture, refusalOf } from './sources.js';

const accounts = [{ username: 'alice', password: 'wonderland' }];

async function convertOne(check_name: string, pattern: string, properties = {}, more = {}) {
  const service = { check_name, accounts, environments: [environment(pattern, properties)], ...more };
  const converted = await convert({ teams: [blueTeam('Team1', service)] });
  return { ...converted, service: converted.file.services[0] };
}

test('writes a template where teams follow a rule, and an override where one does not', async () => {
  const { file, notes } = await convert(readFileSync(fixture('scoringengine.yaml')));
  expect(file.services).toMatchObject([
    { name: 'Shop', host: '10.{team}.1.5', points: 50, options: { vhost: 'shop.team{team:02}.test' } },
    { name: 'Shell', host: '10.{team}.1.6', port: '{team+2200}', credentials: { pool: 'Shell' } },
  ]);
  expect(file.services[0].port).toBeUndefined();
  expect(file.teams).toEqual([
    { number: 1, name: 'Team 1' },
    { number: 2, name: 'Team 2' },
    {
      number: 3,
      name: 'Team 3',
      overrides: { Shop: { host: 'spare.test', port: 8080 } },
      pools: { Shell: [{ username: 'alice', password: 'looking-glass' }] },
    },
  ]);
  expect(file.users.slice(0, 3)).toEqual([
    { username: 'judge', password: '007', role: 'staff' },
    { username: 'raider', password: 'no', role: 'red' },
    { username: 'falcons', password: '1e3', role: 'blue', team: 1 },
  ]);
  expect(
    notes.filter(({ kind }) => kind === 'lost').map(({ line, subjects }) => [line, ...subjects]),
  ).toEqual([
    [33, 'Shell'],
    [37, 'Shell'],
    [77, 'nix-root-file'],
  ]);
  expect(file.flags).toEqual([{ name: 'nix-root-file', points: 0 }]);
});

describe('converts each check', () => {
  const web = { uri: '/a', vhost: 'www.test', useragent: 'Lynx' };
  const request = { path: '/a', vhost: 'www.test', headers: { 'User-Agent': 'Lynx' } };
  const mail = { touser: 'bob@mail.test', subject: 'Hello', body: 'Text' };
  const upload = { remotefilepath: '/pub/in/a.txt', filecontents: 'x' };
  const query = { database: 'shop', command: 'select name from pets' };
  const rows = { database: 'shop', query: 'select name from pets', contains: 'Rex' };
  const hash = 'ab'.repeat(32);
  test.each([
    [
      'DNSCheck',
      'status: NOERROR',
      { qtype: 'mx', domain: 'a.test' },
      'dns',
      { query: 'a.test', record: 'MX' },
    ],
    [
      'ElasticsearchCheck',
      'SUCCESS',
      { index: 'logs', doc_type: 'line' },
      'elasticsearch',
      { index: 'logs', write: true },
    ],
    ['FTPCheck', 'SUCCESS', upload, 'ftp', { folder: '/pub/in', write: true, tls: false }],
    ['HTTPCheck', 'Hello', web, 'http', { ...request, contains: 'Hello' }],
    ['HTTPSCheck', 'Hel+o', web, 'https', { ...request, matches: 'Hel+o' }],
    ['ICMPCheck', ' 0% packet loss', {}, 'icmp', { count: 1 }],
    ['IMAPCheck', 'FOUND', { domain: 'mail.test' }, 'imap', { loginSuffix: '@mail.test', tls: false }],
    ['IMAPSCheck', 'FOUND', { domain: 'mail.test' }, 'imap', { loginSuffix: '@mail.test', tls: true }],
    [
      'LDAPCheck',
      '0 Success',
      { domain_base: 'dc=a' },
      'ldap',
      {
        usersDn: 'cn=Users,dc=a',
        userAttribute: 'cn',
        baseDn: 'dc=a',
        filter: '(objectclass=Domain)',
        attributes: ['cn'],
        tls: false,
      },
    ],
    ['MSSQLCheck', 'Rex', query, 'mssql', rows],
    ['MYSQLCheck', 'Rex', query, 'mysql', rows],
    ['NFSCheck', 'SUCCESS', upload, 'nfs', { share: '/pub/in' }],
    [
      'OpenVPNCheck',
      'SUCCESS',
      { ca: 'A'.repeat(68) },
      'openvpn',
      { ca: `-----BEGIN CERTIFICATE-----\n${'A'.repeat(64)}\nAAAA\n-----END CERTIFICATE-----\n` },
    ],
    ['POP3Check', 'FOUND', { domain: 'mail.test' }, 'pop3', { loginSuffix: '@mail.test', tls: false }],
    ['POP3SCheck', 'FOUND', { domain: 'mail.test' }, 'pop3', { loginSuffix: '@mail.test', tls: true }],
    ['POSTGRESQLCheck', 'Rex', query, 'postgres', rows],
    ['RDPCheck', 'SUCCESS', {}, 'rdp', undefined],
    [
      'SMBCheck',
      'SUCCESS',
      { remote_name: 'PC', share: 'docs', file: 'a.txt', hash },
      'smb',
      { share: 'docs', file: 'a.txt', sha256: hash },
    ],
    ['SMTPCheck', 'sent', mail, 'smtp', { from: 'alice', to: 'bob@mail.test', tls: false }],
    ['SMTPSCheck', 'sent', mail, 'smtp', { from: 'alice', to: 'bob@mail.test', tls: 'starttls' }],
    ['SSHCheck', 'root', { commands: 'a || b; id;' }, 'ssh', { command: '(a || b) && id', contains: 'root' }],
    [
      'TelnetCheck',
      'root',
      { commands: 'ls;id', timeout: '9' },
      'telnet',
      { command: 'ls; id', contains: 'root' },
    ],
    ['VNCCheck', 'FOUND', {}, 'vnc', undefined],
    [
      'WebappNginxdefaultpageCheck',
      'PASSED',
      { scheme: 'https', basepath: '/' },
      'https',
      { matches: '<h1[^>]*>[^<]*Welcome to nginx' },
    ],
    [
      'WebappScoringengineCheck',
      'PASSED',
      { scheme: 'http', basepath: '/' },
      'http',
      {
        steps: [
          expect.objectContaining({ path: '/login' }),
          expect.objectContaining({ body: 'csrf_token={token}&username={username}&password={password}' }),
        ],
      },
    ],
    ['WinRMCheck', 'SUCCESS', { commands: 'ver;whoami' }, 'winrm', { command: 'ver && whoami' }],
    [
      'WordpressCheck',
      'Dashboard',
      web,
      'http',
      { ...request, body: 'log={username}&pwd={password}', contains: 'Dashboard' },
    ],
  ])('%s', async (name, pattern, properties, type, options) => {
    const { service, lost } = await convertOne(name, pattern, properties);
    expect([service.type, service.options, service.enabled]).toEqual([type, options, undefined]);
    expect(lost).not.toMatch(/no counterpart|not known/);
  });

  test('a mailbox keeps its port and login, and a page gets no login', async () => {
    const imap = await convertOne('IMAPSCheck', 'FOUND', { domain: 'mail.test' }, { port: 143 });
    expect(imap.checks()[0]).toMatchObject({
      port: 143,
      credentials: { username: 'alice', password: 'wonderland' },
    });
    const page = await convertOne('HTTPCheck', 'Hello', web);
    expect(page.service.credentials).toBeUndefined();
    expect(page.lost).toContain('accounts');
  });
});

describe("tells the client's output from the server's reply", () => {
  const address = { qtype: 'A', domain: 'www.test' };
  const select = { database: 'db', command: "select name from pets where name = 'Rex'" };
  const testOf = ({ contains, matches, status, answers }: any = {}) => ({
    contains,
    matches,
    status,
    answers,
  });

  test.each([
    ['HTTPCheck', 'HTTP/1\\.1 302 Found', {}, { status: 302 }],
    ['HTTPCheck', '200 OK', {}, { status: 200 }],
    ['HTTPCheck', 'Price: 5\\.00', {}, { contains: 'Price: 5.00' }],
    ['HTTPCheck', '</html>$', {}, { matches: '</html>\\s*$' }],
    ['HTTPCheck', '[$]a{,2}\\Z', {}, { matches: '[$]a{0,2}\\z' }],
    ['SSHCheck', 'SUCCESS\\s+alice', { commands: 'whoami' }, { contains: 'alice' }],
    ['DNSCheck', '10\\.0\\.0\\.5', address, { answers: '10.0.0.5' }],
    ['DNSCheck', 'www.test.\\s+\\d+\\s+IN\\s+A\\s+10.0.0.5', address, { answers: '10.0.0.5' }],
    [
      'DNSCheck',
      'IN\\tMX\\t10 mail\\.test\\.',
      { qtype: 'MX', domain: 'test' },
      { contains: '10 mail.test' },
    ],
    ['MYSQLCheck', 'Rex', select, { contains: 'Rex' }],
  ])('%s keeps /%s/', async (name, pattern, properties, expected) => {
    expect(testOf((await convertOne(name, pattern, properties)).service.options)).toEqual(expected);
  });

  test.each([
    ['HTTPCheck', 'Server: nginx', {}],
    ['HTTPSCheck', 'SSL connection using', {}],
    ['HTTPCheck', 'a(?=b)', {}],
    ['SSHCheck', '^SUCCESS$', { commands: 'id' }],
    ['SSHCheck', '\\[\\+\\] Authentication', { commands: 'id' }],
    ['DNSCheck', 'ANSWER: [1-9]', address],
    ['DNSCheck', 'www\\.test', address],
    ['DNSCheck', 'IN\\s+A', address],
    ['DNSCheck', 'IN\\s+MX', { qtype: 'MX', domain: 'a.test' }],
    ['DNSCheck', 'a\\.test', { qtype: 'TXT', domain: 'a.test' }],
    ['POSTGRESQLCheck', '\\(1 row\\)', select],
    ['POSTGRESQLCheck', 'connected', { database: 'db', command: '\\conninfo' }],
    ['MYSQLCheck', 'name', select],
  ])('%s lists /%s/', async (name, pattern, properties) => {
    const { service, lost } = await convertOne(name, pattern, properties);
    expect(testOf(service.options)).toEqual({});
    expect(lost).toContain(`/${pattern}/`);
  });
});

test('keeps a service that has no counterpart, disabled', async () => {
  const custom = await convertOne('ModbusCheck', 'ok', {}, { port: 502, points: 30 });
  expect(custom.service).toMatchObject({
    host: 'box.test',
    port: 502,
    points: 30,
    enabled: false,
    credentials: { pool: 'one' },
  });
  expect(custom.lost).toContain('ModbusCheck');
  const negative = await convertOne('DNSCheck', 'NXDOMAIN', { qtype: 'A', domain: 'gone.test' });
  expect(negative.service.enabled).toBe(false);
});

test('lists every key and property that it does not read, and none of their values', async () => {
  const environments = [
    { ...environment('', { colour: 'hush' }), matching_content_reject: 'hush', weight: 'hush' },
  ];
  const team = { ...blueTeam('Team1', { environments, owner: 'hush' }), motto: 'hush' };
  const { lost } = await convert({ theme: 'hush', teams: [team] });
  for (const key of ['colour', 'matching_content_reject', 'weight', 'owner', 'motto', 'theme'])
    expect(lost).toContain(key);
  expect(lost).not.toContain('hush');
});

test('says so when the source holds text that reads as a template', async () => {
  expect((await convertOne('SSHCheck', '', { commands: 'echo {team}' })).changed).toContain('holds {team}');
});

test('gives a service only to the teams that have it', async () => {
  const { file } = await convert({
    teams: [blueTeam('Team 7', {}, { name: 'two' }), blueTeam('Team 4', { check_name: 'HTTPCheck' })],
  });
  expect(file.services.map(({ name, type, teams }: any) => [name, type, teams])).toEqual([
    ['one', 'icmp', [7]],
    ['one 2', 'http', [4]],
    ['two', 'icmp', [7]],
  ]);
});

test('numbers teams in order when their names do not', async () => {
  const { file, changed } = await convert({ teams: [blueTeam('Otters', {}), blueTeam('Area 51', {})] });
  expect(file.teams.map(({ number }: any) => number)).toEqual([1, 2]);
  expect(changed).toContain('numbered from 1');
});

test('keeps the spelling of passwords without quotes', async () => {
  const passwords = ['007', '1e3', 'no', 'null', '0x1F', '1.50', '${HOME}', '$${HOME}', '2027-01-01'];
  const users = passwords.map((password, index) => `  - username: u${index}\n    password: ${password}\n`);
  const { config } = await convert(
    `teams:\n- ${JSON.stringify(blueTeam('Team1', {}))}\n- name: W\n  color: White\n  users:\n${users.join('')}`,
  );
  expect(config.users.map(({ password }) => password)).toEqual(passwords);
});

test('names every mistake by its line, and converts the rest', async () => {
  const source = readFileSync(fixture('scoringengine.yaml'), 'utf8');
  expect(await refusalOf(source.replace('color: Red', 'color: Green'))).toBe(
    'InputError: source:7: "color" must be Blue, Red or White.',
  );
  const { notes, config } = await convert(source.replace('port: 80\n', 'port: http\n'));
  expect(notes).toContainEqual(
    expect.objectContaining({ line: 19, message: expect.stringMatching(/^"port" must be a whole/) }),
  );
  expect(config.teams.map(({ overrides }) => overrides.Shop?.enabled)).toEqual([false, false, undefined]);

  const rest = await convert({
    teams: [
      blueTeam('Team1', { host: 'http://a/' }, { name: 'two', check_name: 'POP3Check', port: 110, accounts }),
    ],
  });
  expect(rest.lost).toContain('service "one": host gives "http://a/" for team 1');
  expect(rest.config.services.map(({ enabled }) => enabled)).toEqual([false, true]);
});
