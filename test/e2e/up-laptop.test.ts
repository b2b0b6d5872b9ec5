import { mkdirSync, readFileSync } from 'node:fs';
import { Agent, fetch } from 'undici';
import { afterAll, afterEach, describe, expect, test } from 'vitest';
import { Process, repository, roundcall, roundcallCommand, until } from '../engine/processes.js';
import { Workspace } from '../engine/workspace.js';
import { makeCertificate } from '../lab/certificate.js';
import { needs } from '../lab/needs.js';

const workspace = new Workspace();
const inParent = { cwd: workspace.dir };
const quick = ['--port', '0', '--workers', '0'];
let running: Process | undefined;
afterEach(() => running?.stop());
afterAll(() => workspace.remove());

test("init prints the README's commands, and up says that its competition is new and paused", async () => {
  const { stdout } = await roundcall(['init', 'event'], inParent);
  const commands = [...stdout.matchAll(/^ {2}([^#\n]+)/gm)].map(([, command]) => command.trim());
  expect(commands).toHaveLength(3);
  for (const command of commands) expect(readFileSync(`${repository}README.md`, 'utf8')).toContain(command);

  running = new Process(['up', ...quick], { cwd: workspace.path('event') });
  await running.url();
  expect(running.stderr).toContain(`The data folder is ${workspace.path('event/.roundcall')}\n`);
  expect(running.stderr).toMatch(/^Starting a new competition, "Practice Round"\.\nIt is paused/m);
});

test('a data folder beside the file is not passed over in silence', async () => {
  mkdirSync(workspace.path('stray/.roundcall'), { recursive: true });
  const { stderr } = await roundcall(['apply', '../event/competition.yaml', '--dry-run'], {
    cwd: workspace.path('stray'),
  });
  expect(stderr).toContain('not ../event/.roundcall beside the file');
});

describe.runIf(needs('openssl', 'script'))('after a reboot', () => {
  test('up finds the data beside the file, serves HTTPS, and logs for people in a terminal', async () => {
    const { cert, key } = makeCertificate(workspace.dir);
    const { stdout } = await roundcall(['admin', '--data', 'event/.roundcall'], inParent);
    const line = [
      ...roundcallCommand,
      'up',
      'event/competition.yaml',
      ...quick,
      '--tls-cert',
      cert,
      '--tls-key',
      key,
    ];
    running = new Process(['-qec', `exec '${line.join("' '")}'`, '/dev/null'], {
      ...inParent,
      command: ['script'],
    });
    const url = await running.url();
    await until('a line of the log', () =>
      /^\d\d:\d\d:\d\d This scheduler leads\.\r$/m.test(running!.stdout),
    );
    expect(running.stdout).toContain(`The data folder is ${workspace.path('event/.roundcall')}`);
    expect(running.stdout).toContain('Resuming after round 0.');
    expect(running.stdout).not.toContain('{"level"');
    expect(running.stdout.match(/https?:\/\/\S+/g)).toEqual([url]);

    const reply = await fetch(`${url.replace('127.0.0.1', 'localhost')}/api/v1/login`, {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify({ username: 'admin', password: /password: (\S+)/.exec(stdout)![1] }),
      dispatcher: new Agent({ connect: { ca: readFileSync(cert) } }),
    });
    expect([url.slice(0, 6), reply.status]).toEqual(['https:', 200]);
    expect(reply.headers.getSetCookie()).toEqual(Array(2).fill(expect.stringContaining('; Secure')));
    running.child.stdin!.write('\x03');
    expect(await running.exited).toBe(0);
  });

  test('a wrong certificate or key is named before anything starts', async () => {
    mkdirSync(workspace.path('other'));
    const [own, other] = [workspace.dir, workspace.path('other')].map((folder) => makeCertificate(folder));
    for (const [flags, message] of [
      [['--tls-cert', own.cert], 'needs both'],
      [['--tls-cert', own.key, '--tls-key', own.cert], 'holds no certificate'],
      [['--tls-cert', own.cert, '--tls-key', other.key], 'is not the key of the first certificate'],
    ] as const)
      expect(await roundcall(['up', '--data', 'unused', ...flags], inParent)).toMatchObject({
        code: 2,
        stderr: expect.stringContaining(message),
      });
  });
});

test("each of the demo's three logins works, and its log is JSON outside a terminal", async () => {
  running = new Process(['demo', '--port', '0']);
  const url = await running.url();
  const roles = [];
  for (const [, username, password] of running.stdout.matchAll(/username: (\S+)\n {2}password: (\S+)/g)) {
    const reply = await fetch(`${url}/api/v1/login`, {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify({ username, password }),
    });
    roles.push(/"role":"(\w+)"/.exec(await reply.text())?.[1]);
  }
  expect(roles).toEqual(expect.arrayContaining(['staff', 'blue', 'red']));
  await until('a line of the log', () => running!.stderr.includes('{"level":"info"'));
});
