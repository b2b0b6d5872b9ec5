import { execFileSync } from 'node:child_process';
import { describe, expect, test } from 'vitest';
import { convert, eventWith, refusalOf, workspace } from './sources.js';

const login = 'CredLists = ["crew"]';
const credentials = { pool: 'crew' };
const hash = 'ab'.repeat(32);

async function convertOne(checks: string) {
  const converted = await convert(eventWith(checks));
  return { ...converted, service: converted.file.services[0] };
}

test("uses Quotient's defaults where the file has none, or a 0", async () => {
  const { config, checks } = await convert(
    eventWith('[[Box.Ping]]\nPoints = 0', { top: '[MiscSettings]\nPoints = 3\nJitter = 0' }),
  );
  expect(config).toMatchObject({
    rounds: { interval: 60, jitter: 5, paused: false },
    sla: { threshold: 5, penalty: 15 },
  });
  expect(checks()).toMatchObject([{ service: 'box-ping', host: '10.0.1.5', points: 3, timeoutMs: 30_000 }]);
});

test('carries over what every check may set', async () => {
  const { service, changed } = await convertOne(`[[Box.Tcp]]
    Display = "irc"
    Target = "chat_.test"
    Port = 6667
    Points = 7
    Timeout = 9
    SlaPenalty = 40
    Disabled = true
    LaunchTime = 2027-03-06T09:00:00-05:00
    StopTime = 2027-03-06T22:00:00`);
  expect(service).toEqual({
    name: 'box-irc',
    type: 'tcp',
    host: 'chat{team}.test',
    port: 6667,
    points: 7,
    timeout: '9s',
    enabled: false,
    from: '2027-03-06T09:00:00-05:00',
    until: '2027-03-06T22:00:00Z',
    sla: { threshold: 5, penalty: 40 },
  });
  expect(changed).toContain('StopTime has no time zone');
});

describe('converts each check', () => {
  test.each([
    [
      'Custom',
      'Command = "/opt/probe --at TARGET TEAMIDENTIFIER"\nRegex = "ok"',
      {
        type: 'script',
        options: { command: ['/opt/probe', '--at', '10.0.{team}.5', '{team}'], contains: 'ok' },
      },
    ],
    [
      'Dns',
      'Record = [{ Kind = "MX", Domain = "t_.test", Answer = ["mx.t_.test"] }]',
      { type: 'dns', options: { query: 't{team}.test', record: 'MX', answers: 'mx.t{team}.test' } },
    ],
    [
      'Dns',
      'Record = [{ Kind = "A", Domain = "a", Answer = ["10.0._.1", "10.9.9.9"] }]',
      { type: 'dns', options: { query: 'a', matches: '(?im)(^| )(10\\.0\\.{team}\\.1|10\\.9\\.9\\.9)$' } },
    ],
    [
      'Dns',
      'Record = [{ Kind = "SRV", Domain = "_ldap._tcp.t_.test" }]',
      { type: 'dns', options: { query: '_ldap._tcp.t{team}.test', record: 'SRV' } },
    ],
    [
      'Ftp',
      `File = [{ Name = "a", Regex = "x+" }, { Name = "b", Hash = "${hash}" }]`,
      {
        type: 'ftp',
        options: {
          tls: false,
          oneOf: [
            { file: 'a', matches: 'x+' },
            { file: 'b', sha256: hash },
          ],
        },
      },
    ],
    ['Imap', `${login}\nEncrypted = true`, { type: 'imap', port: 143, credentials, options: { tls: true } }],
    ['Imap', '', { type: 'tcp', port: 143, options: { contains: '* OK' } }],
    [
      'Ldap',
      `${login}\nDomain = "a.test"`,
      { type: 'ldap', port: 636, credentials, options: { domain: 'a.test', baseDn: '', tls: false } },
    ],
    ['Ping', '', { type: 'icmp', options: { count: 1 } }],
    ['Pop3', login, { type: 'pop3', credentials, options: { tls: false } }],
    ['Rdp', login, { type: 'rdp' }],
    [
      'Smb',
      'Share = "docs"\nFile = [{ Name = "a" }]',
      {
        type: 'smb',
        credentials: { username: 'guest', password: '' },
        options: { share: 'docs', file: 'a' },
      },
    ],
    ['Smtp', `${login}\nEncrypted = true\nPort = 465`, { type: 'smtp', credentials, options: { tls: true } }],
    [
      'Sql',
      `${login}\nQuery = [{ Database = "d", Command = "SELECT 1.5", Output = "1.5" }]`,
      {
        type: 'mysql',
        credentials,
        options: { database: 'd', query: 'SELECT 1.5', matches: '(?m)^ *1\\.5 *(\\t|$)' },
      },
    ],
    [
      'Sql',
      `${login}\nQuery = [{ Command = "q", Output = "^a$", UseRegex = true }]`,
      { type: 'mysql', credentials, options: { query: 'q', matches: '(?m)^a(?:\\t|$)' } },
    ],
    [
      'Ssh',
      `${login}\nCommand = [{ Command = "id", Output = "a+", Contains = true }, { Command = "id", Output = "a+", UseRegex = true }]`,
      {
        type: 'ssh',
        credentials,
        options: { command: 'id', oneOf: [{ contains: 'a+' }, { matches: 'a+' }] },
      },
    ],
    ['Vnc', login, { type: 'vnc', credentials }],
    [
      'Web',
      `${login}\nUrl = [{ Path = "/a_b", Status = 403 }]`,
      { type: 'http', options: { path: '/a_b', status: 403 } },
    ],
    [
      'WinRM',
      `${login}\nCommand = [{ Command = "Get-Date | % Year", Output = "2027" }]`,
      {
        type: 'winrm',
        port: 80,
        credentials,
        options: {
          command: 'powershell -NoProfile -EncodedCommand RwBlAHQALQBEAGEAdABlACAAfAAgACUAIABZAGUAYQByAA==',
          matches: '^\\s*2027\\s*$',
        },
      },
    ],
    [
      'WinRM',
      `${login}\nEncrypted = true\nCommand = [{ Command = "Get-Date" }]`,
      {
        type: 'winrm',
        port: 443,
        credentials,
        options: { command: 'powershell -NoProfile -Command "Get-Date"', tls: true },
      },
    ],
  ])('%s %#', async (table, keys, expected) => {
    const { service, lost } = await convertOne(`[[Box.${table}]]\n${keys}`);
    expect(service).toEqual({ name: `box-${table.toLowerCase()}`, host: '10.0.{team}.5', ...expected });
    expect(lost).not.toContain('not known');
  });

  test('an SSH key comes from scoredfiles', async () => {
    const key = '-----BEGIN OPENSSH PRIVATE KEY-----\nAAAA\n-----END OPENSSH PRIVATE KEY-----\n';
    workspace.write('scoredfiles/id', key);
    expect((await convertOne(`[[Box.Ssh]]\n${login}\nPrivKey = "id"`)).checks()[0]!.options.privateKey).toBe(
      key,
    );
  });

  test("a custom check's shell takes a password as text, however the command quotes it", async () => {
    const { checks } = await convertOne(
      `[[Box.Custom]]\n${login}\nCommand = '''printf '[%s]' PASSWORD "a PASSWORD" 'b PASSWORD' ROUND TEAMIDENTIFIER'''`,
    );
    const [shell = '', ...args] = checks()[0]!.options.command as string[];
    const password = `it's "$(echo x)" *`;
    const env = { ROUNDCALL_CHECK_PASSWORD: password, ROUNDCALL_CHECK_ROUND: '9' };
    expect(execFileSync(shell, args, { env, encoding: 'utf8' })).toBe(
      `[${password}][a ${password}][b ${password}][9][1]`,
    );
  });
});

test('lists what it does not carry over, and no secret', async () => {
  const top = `[RequiredSettings]\nEventType = "koth"\nDBConnectURL = "hush"\n[LdapSettings]\nLdapBindPassword = "hush"
    [[Inject]]\nName = "courier"\nPin = "hush"\n[Extras]\nToken = "hush"`;
  const checks = `[[Box.Ping]]\nCount = 4\nAttempts = 2\nColour = "hush"\n[[Box.Irc]]
    [[Box.Ssh]]\n${login}\nCommand = [{ Command = "id", Output = "hush" }]`;
  const { lost, notes, text } = await convert(eventWith(checks, { top }));
  for (const word of [
    'EventType',
    'DBConnectURL',
    'LdapBindPassword',
    'extras',
    'Count',
    'Attempts',
    'Colour',
    'irc',
    'Output',
  ])
    expect(lost).toContain(word);
  expect(notes).toContainEqual(
    expect.objectContaining({ line: 3, message: expect.stringMatching(/^DBConnectURL/) }),
  );
  expect(JSON.stringify(notes) + text).not.toContain('hush');
});

describe('the identifier', () => {
  const dns = '[[Box.Dns]]\nRecord = [{ Kind = "A", Domain = "t_.test", Answer = ["10.0._.1"] }]';

  test('has two digits if the names do, but never in a whole part of an address', async () => {
    const { checks } = await convert(eventWith(dns, { address: '10.1_.0.5' }).replace('team1', 'team07'));
    expect(checks()).toMatchObject([
      { host: '10.107.0.5', options: { query: 't07.test', answers: '10.0.7.1' } },
    ]);
  });

  test('can be given', async () => {
    expect((await convert(eventWith(dns), { identifier: '{team+100}' })).checks()[0]!.host).toBe(
      '10.0.101.5',
    );
    expect(await refusalOf(eventWith(dns), { identifier: '01' })).toContain(
      '--identifier must be a template',
    );
  });
});

describe('credlists', () => {
  const withList = (rows: string | Buffer, checks = '[[Box.Ping]]') => {
    workspace.write('credlists/more.csv', rows);
    return eventWith(checks, {
      top: '[[CredlistSettings.Credlist]]\nCredlistPath = "../elsewhere/more.csv"',
    });
  };

  test('keep their spelling, and an account called user', async () => {
    const { config } = await convert(
      withList(Buffer.from('\ufeffuser,password\r\n\r\nbond,007\r\nx,${X}\r\n', 'utf16le')),
    );
    expect(config.pools['../elsewhere/more.csv']).toEqual([
      { username: 'user', password: 'password' },
      { username: 'bond', password: '007' },
      { username: 'x', password: '${X}' },
    ]);
  });

  test('lose a header and spaces only with a note', async () => {
    const { lost, changed } = await convert(withList('username,password\nbob, rope\n'));
    expect(lost).toContain('The first row of more.csv');
    expect(changed).toContain('Spaces around the values in more.csv');
  });

  test('are joined for a check that names several', async () => {
    const { config, lost } = await convert(
      withList('bob,rope\nalice,other\n', '[[Box.Ssh]]\nCredLists = ["crew", "more.csv"]'),
    );
    expect(config.pools[config.services[0]!.credentials!.pool!]).toEqual([
      { username: 'alice', password: 'wonderland' },
      { username: 'bob', password: 'rope' },
    ]);
    expect(lost).toContain('The second password of "alice"');
  });

  test('are shared with a mail check that adds a Domain', async () => {
    const { service } = await convertOne(`[[Box.Smtp]]\n${login}\nDomain = "@mail.test"`);
    expect(service).toMatchObject({ credentials, options: { loginSuffix: '@mail.test' } });
  });

  test('that cannot be read disable only the services that use them', async () => {
    const source = withList('bob,a,b\n', '[[Box.Ssh]]\nCredLists = ["crew"]\n[[Box.Ping]]').replace(
      'crew.csv',
      'gone.csv',
    );
    const { config, lost } = await convert(source);
    expect(lost).toMatch(/In row 1 of more.csv, it has 3 values[^]*credlists\/gone.csv does not exist/);
    expect(config.services.map(({ type, enabled }) => [type, enabled])).toEqual([
      ['ssh', false],
      ['icmp', true],
    ]);
  });
});

test('takes a share from its UNC path', async () => {
  const { service } = await convertOne(
    `[[Box.Smb]]\nShare = '\\\\box\\charts'\n[[Box.Smb.File]]\nName = "a"`,
  );
  expect(service.options.share).toBe('charts');
});

test('reads the flat settings of its first releases', async () => {
  const { config } = await convert(
    'Event = "Old"\nEventType = "rvb"\nDelay = 90\n[[Box]]\nName = "a"\nIP = "10.0._.1"\n[[Box.Ping]]',
  );
  expect(config).toMatchObject({ name: 'Old', rounds: { interval: 90 }, teams: [{ number: 1 }] });
});

test('carries over directories and inject accounts', async () => {
  const top = `[[Inject]]\nName = "courier"\nPw = "parcel"
    [LdapSettings]\nLdapConnectUrl = "ldaps://dc.test"\nLdapSearchBaseDn = "dc=test"\nLdapAdminGroupDn = "cn=White,dc=test"
    [OIDCSettings]\nOIDCEnabled = true\nOIDCIssuerURL = "https://id.test"\nOIDCClientID = "q"\nOIDCTeamGroups = ["blue-*"]`;
  const { config } = await convert(eventWith('[[Box.Ping]]', { top }));
  expect(config.users[0]).toMatchObject({ username: 'courier', role: 'judge' });
  expect(config.signIn).toEqual({
    ldap: { url: 'ldaps://dc.test', baseDn: 'dc=test' },
    oidc: { issuer: 'https://id.test', clientId: 'q' },
    groups: [
      { match: 'cn=White,dc=test', role: 'staff' },
      { match: 'blue-{team}', role: 'blue' },
    ],
  });
});

test('names every mistake by its line, and converts the rest', async () => {
  const checks = '[[Box.Ssh]]\nCredLists = ["crow"]\n[[box.ssh]]\nPort = "ssh"\n[[Box.Tcp]]\n[[Box.Ping]]';
  const { notes, config } = await convert(eventWith(checks).replace('"secret"', '1e3'));
  expect(
    notes.filter(({ kind }) => kind === 'lost').map(({ line, message }) => `${line} ${message}`),
  ).toEqual(
    [
      /^7 "Pw" must be text in quotes/,
      /^12 No credlist is named "crow". Did you mean "crew"/,
      /^14 "Port" must be a whole/,
      /"box-tcp" needs the key "port"/,
    ].map((text) => expect.stringMatching(text)),
  );
  expect(config.services.map(({ name, enabled }) => `${name} ${enabled}`)).toEqual([
    'box-ssh false',
    'box-ssh 2 false',
    'box-tcp false',
    'box-ping true',
  ]);
  const broken = await refusalOf(eventWith('[[Box.Ping]]').replace('"secret"', 'hush'));
  expect(broken).toMatch(/^InputError: source:7: This is not valid TOML/);
  expect(broken).not.toContain('hush');
  expect(await refusalOf(eventWith(`[${'a.'.repeat(5000)}a]`))).toContain('nested deeper than 32');
});
