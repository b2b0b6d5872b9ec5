import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { describe, expect, onTestFinished, test } from 'vitest';
import { repository, roundcall } from '../engine/processes.js';
import { startBind } from '../lab/bind.js';
import { needs } from '../lab/needs.js';
import { startNginx } from '../lab/nginx.js';
import { startOpenSsh } from '../lab/openssh.js';
import { blueTeam, convert, environment, eventWith, fixture, refusalOf, workspace } from './sources.js';

const run = (...args: string[]) => roundcall(args, { cwd: workspace.dir });

test('prints and writes what the manual shows, for the owner alone', async () => {
  const { code, stdout } = await run('import', fixture('quotient/event.conf'), '--out', 'competition.yaml');
  const path = workspace.path('competition.yaml');
  const manual = readFileSync(`${repository}docs/import.md`, 'utf8');
  expect(code).toBe(0);
  expect(manual).toContain(`\`\`\`text\n${stdout}\`\`\``);
  expect(statSync(path).mode & 0o777).toBe(0o600);
  expect((await run('validate', path)).stdout).toContain('is valid: 2 teams and 3 services');
});

test('replaces a file only when asked, and never its source', async () => {
  const source = workspace.write('kept/source.yaml', readFileSync(fixture('scoringengine.yaml')));
  const out = workspace.write('kept/out.yaml', 'mine');
  expect(await run('import', source, '--out', out)).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('--force'),
  });
  expect(readFileSync(out, 'utf8')).toBe('mine');
  expect(await run('import', source, '--out', source, '--force')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('is the file to convert'),
  });
  expect((await run('import', source, '--out', out, '--force')).code).toBe(0);
  expect(readFileSync(out, 'utf8')).toContain('10.{team}.1.5');
  expect(statSync(out).mode & 0o777).toBe(0o600);
  expect(readdirSync(workspace.path('kept')).sort()).toEqual(['out.yaml', 'source.yaml']);
});

test('writes nothing when the result would not be valid', async () => {
  const source = workspace.write(
    'portless.conf',
    eventWith('[[Box.Ping]]', { top: '[MiscSettings]\nDelay = 999999' }),
  );
  expect(await run('import', source, '--out', 'never.yaml')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('rounds.interval must be from 1s to 24h'),
  });
  expect(existsSync(workspace.path('never.yaml'))).toBe(false);
});

test('says so when a file is of neither format', async () => {
  for (const source of [
    '',
    'hello',
    'a: 1',
    '[package]\nname = "x"',
    '[general]\nrounds = many',
    'teams:\n  Otters: { subnet: 127.0.4.0 }',
    'teams: [{ name: a }]\nservices: [{ port: 1 }]',
    'tick = 5\n[[box]]\nsuffix = "5"\n[[team]]\nprefix = "10.1."',
  ])
    expect(await refusalOf(source)).toContain('source is neither');
  expect(await refusalOf({ name: 'Cup', teams: 2, services: [] })).toContain('a roundcall file already');
});

describe.runIf(needs('root', 'nginx', 'named', 'sshd', 'unshare'))('against real servers', () => {
  test('a converted check passes a sound service and fails a wrong one', async () => {
    const servers = await Promise.all([
      startNginx({ files: { 't1.html': 'Open today\n', 't2.html': 'Defaced\n' } }),
      startOpenSsh(),
      startBind({ 'team.test': 'ns A 127.0.0.1\nt1 A 127.0.1.5\nt2 A 127.9.9.9' }),
    ]);
    for (const server of servers) onTestFinished(server.remove);
    const [web, ssh, dns] = servers.map(({ port }) => port);

    const host = '127.0.0.1';
    const teams = [1, 2].map((team) =>
      blueTeam(
        `Team${team}`,
        {
          name: 'web',
          check_name: 'HTTPCheck',
          host,
          port: web,
          environments: [environment('Open \\w+$', { uri: `/t${team}.html`, vhost: 'a.test' })],
        },
        {
          name: 'ssh',
          check_name: 'SSHCheck',
          host,
          port: ssh,
          accounts: [{ username: 'alice', password: 'wonderland' }],
          environments: [environment('^SUCCESS', { commands: `test ${team} = 1;id` })],
        },
        {
          name: 'dns',
          check_name: 'DNSCheck',
          host,
          port: dns,
          environments: [
            environment(`IN\\s+A\\s+127.0.${team}.5`, { qtype: 'A', domain: `t${team}.team.test` }),
          ],
        },
      ),
    );
    const event = eventWith(
      `[[Box.Dns]]\nPort = ${dns}\nRecord = [{ Kind = "A", Domain = "t_.team.test", Answer = ["127.0._.5", "127.0.0.6"] }]
      [[Box.Custom]]\nCredLists = ["crew"]\nCommand = "echo USERNAME-TEAMIDENTIFIER >&2"\nRegex = "alice-1"`,
      { address: host, top: '[[Team]]\nName = "team2"\nPw = "secret"' },
    );

    const statusesOf = async (source: string | object) => {
      const { stdout } = await run(
        'scan',
        workspace.write('lab.yaml', (await convert(source)).text),
        '--json',
      );
      return JSON.parse(stdout)
        .results.map(({ team, service, status }: any) => `${team} ${service} ${status}`)
        .sort();
    };
    expect(await statusesOf({ teams })).toEqual([
      '1 dns up',
      '1 ssh up',
      '1 web up',
      '2 dns down',
      '2 ssh down',
      '2 web down',
    ]);
    expect(await statusesOf(event)).toEqual([
      '1 box-custom up',
      '1 box-dns up',
      '2 box-custom down',
      '2 box-dns down',
    ]);
  });
});
