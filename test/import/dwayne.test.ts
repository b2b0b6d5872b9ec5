import { expect, test } from 'vitest';
import { convert, refusalOf, workspace } from './sources.js';

const source = (checks: string, ips = ['4', '7']) => `event = "Harbour"
delay = 45
servicepoints = 7
${ips.map((ip) => `[[team]]\nip = "${ip}"\npw = "kelp"`).join('\n')}
[[creds]]
name = "crew"
usernames = ["wren", "finch"]
defaultpw = "007"
[[box]]
name = "dock"
ip = "10.0.X.9"
${checks}`;

test("takes its own settings and defaults, not Quotient's", async () => {
  const { config, checks, lost } = await convert(source('[[box.ssh]]'));
  expect(lost).toBe('');
  expect(config).toMatchObject({
    name: 'Harbour',
    rounds: { interval: 45 },
    sla: { threshold: 6, penalty: 12 },
    pools: { crew: [{ username: 'wren', password: '007' }, { username: 'finch' }] },
    services: [{ name: 'dock-ssh', points: 7, credentials: { pool: 'crew' } }],
    users: [
      { username: 'team1', team: 4 },
      { username: 'team2', team: 7 },
    ],
  });
  expect(checks().map(({ host }) => host)).toEqual(['10.0.4.9', '10.0.7.9']);
});

test('keeps a part of an address that is no plain number', async () => {
  const { checks } = await convert(source('[[box.ping]]', ['1.5', '2.5']).replace('10.0.X.9', '10.x.9'));
  expect(checks().map(({ host }) => host)).toEqual(['10.1.5.9', '10.2.5.9']);
});

test.each([
  ['[[box.ftp]]\nanonymous = true', { type: 'ftp', options: { tls: false } }],
  ['[[box.web]]\nscheme = "https"', { type: 'https', port: 80 }],
  [
    '[[box.cmd]]\ncommand = "probe BOXIP"\nanonymous = true',
    { type: 'script', options: { command: ['probe', '10.0.{team}.9'] } },
  ],
  [
    '[[box.smtp]]\nsender = "a@b.test"\nreceiver = "c@d.test"',
    {
      type: 'smtp',
      credentials: { pool: 'crew' },
      options: { from: 'a@b.test', to: 'c@d.test', tls: false },
    },
  ],
  [
    '[[box.sql]]\n[[box.sql.query]]\ndatabase = "d"\ntable = "t"\ncolumn = "c"\noutput = "a.b"',
    {
      type: 'mysql',
      credentials: { pool: 'crew' },
      options: { database: 'd', query: 'SELECT c FROM t', matches: '(?m)^ *a\\.b *$' },
    },
  ],
  [
    '[[box.ssh]]\n[[box.ssh.command]]\ncommand = "whoami"\noutput = "wren"',
    { type: 'ssh', credentials: { pool: 'crew' }, options: { command: 'whoami', matches: '^\\s*wren\\s*$' } },
  ],
])('converts %j', async (check, expected) => {
  const { name, host, points, ...service } = (await convert(source(check))).file.services[0];
  expect(service).toEqual(expected);
});

test('carries over the injects and delayed checks beside it', async () => {
  workspace.write('injects/memo.pdf', '%PDF');
  workspace.write(
    'injects.conf',
    '[[inject]]\ntitle = "A memo!"\nbody = "Write."\nfile = "memo.pdf"\ntime = 00:05:00\ndue = 01:00:30\npoints = 250\n[[inject]]\nbody = "No title"',
  );
  workspace.write(
    'delayed-checks.conf',
    '[[box]]\nname = "dock"\nip = "10.0.x.9"\ntime = 01:00:00\n[[box.rdp]]',
  );
  const { config, lost, changed } = await convert(source('[[box.ping]]'));
  expect(config.injects).toMatchObject([
    { name: 'a-memo', opens: 300, due: 3630, files: [{ name: 'memo.pdf', size: 4 }] },
  ]);
  expect(lost).toMatch(/^injects.conf:8: .*"Title". The inject is left out.$/);
  expect(config.services[1]).toMatchObject({ name: 'dock-rdp', enabled: false });
  expect(changed).toContain('60 minutes after the start');
});

test('names what came along with pasted text', async () => {
  const text = source('[[box.ping]]');
  expect(await refusalOf(`\`\`\`toml\n${text}\n\`\`\``)).toContain('source:1: This line is a Markdown fence');
  expect(await refusalOf(text.replace('delay = ', 'delay =\u00a0'))).toContain(
    'source:2: This line has a no-break space',
  );
});
