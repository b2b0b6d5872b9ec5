import { execFile } from 'node:child_process';
import { mkdirSync, readdirSync } from 'node:fs';
import { promisify } from 'node:util';
import { afterAll, expect, test } from 'vitest';
import type { Scoreboard } from '@roundcall/core/scoring';
import { descendants, isAlive, Process, repository, until, type Launch } from '../engine/processes.js';
import { Workspace } from '../engine/workspace.js';

// The folder is private, so as root this also proves that PostgreSQL starts from under a private home.
const workspace = new Workspace();
afterAll(() => workspace.remove());

// npm passes its own project's settings to scripts, and they would steer these installs.
const env = Object.fromEntries(
  Object.keys(process.env)
    .filter((name) => /^npm_(?!config_(registry|cafile))/.test(name))
    .map((name) => [name, undefined]),
);
const run = (cwd: string, program: string, ...args: string[]) =>
  promisify(execFile)(program, args, { cwd, env: { ...process.env, ...env }, maxBuffer: 1e8 });

function folder(name: string): string {
  mkdirSync(workspace.path(name));
  return workspace.path(name);
}

async function expectDemo(args: string[], launch: Launch) {
  const demo = new Process([...args, '--port', '0'], { ...launch, env });
  try {
    const url = await demo.url(600_000);
    const board = await until('two rounds', async () => {
      const seen = (await (await fetch(`${url}/api/v1/scoreboard`)).json()) as Scoreboard;
      return seen.round >= 2 && seen;
    });
    expect(board.teams.length).toBeGreaterThanOrEqual(6);
    expect(board.teams.flatMap(({ services }) => services.map(({ status }) => status))).toEqual(
      expect.arrayContaining(['up', 'down']),
    );
    expect(await (await fetch(url)).text()).toContain('<script');
  } finally {
    const started = [demo.pid, ...descendants(demo.pid)];
    await demo.stop();
    await until('every process to end', () => !started.some(isAlive));
  }
}

test('npm start in a fresh clone of the last commit', async () => {
  await run(workspace.dir, 'git', 'clone', repository, 'clone');
  await expectDemo(['start', '--'], { command: ['npm'], cwd: workspace.path('clone') });
});

test('the tarball, installed with no install scripts', async () => {
  const project = folder('tarball');
  await run(workspace.path('clone'), 'npm', 'pack', '--pack-destination', project);
  const [tarball] = readdirSync(project);
  await run(project, 'npm', 'install', '--prefix', project, '--ignore-scripts', `./${tarball}`);
  await expectDemo(['demo'], { command: [`${project}/node_modules/.bin/roundcall`], cwd: project });
});

test('a git URL', async () => {
  const project = folder('git');
  await run(project, 'npm', 'install', '--prefix', project, `git+file://${workspace.path('clone')}`);
  await expectDemo(['demo'], { command: [`${project}/node_modules/.bin/roundcall`], cwd: project });
});
