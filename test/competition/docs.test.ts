import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { dirname, join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { competitionJsonSchema } from '@roundcall/core/competition';
import { rulesVersion, scoreRound } from '@roundcall/core/scoring';
import { repository, roundcall } from '../engine/processes.js';
import { Workspace } from '../engine/workspace.js';

const workspace = new Workspace();
afterAll(() => workspace.remove());

const page = (name: string) => readFileSync(join(repository, name), 'utf8');
const blocks = (name: string, language: string) =>
  [...page(name).matchAll(new RegExp(`^\`\`\`${language}\\n(.*?)^\`\`\``, 'gms'))].map(([, code]) => code);
const examples = blocks('docs/writing-checks.md', 'ts').map((code, index) =>
  workspace.write(`example${index}.ts`, code),
);

test("the competition file's example is valid, and its page names every key", async () => {
  const file = workspace.write('example.yaml', blocks('docs/competition-file.md', 'yaml')[0]);
  expect(await roundcall(['validate', file])).toMatchObject({ code: 0, stderr: '' });
  const { properties }: any = competitionJsonSchema();
  const keys = [
    properties,
    properties.rounds.properties,
    properties.services.items.properties,
    properties.teams.anyOf[1].items.properties,
  ].flatMap(Object.keys);
  expect(keys.filter((key) => !page('docs/competition-file.md').includes(`\`${key}\``))).toEqual([]);
});

test('the example checks score a server', async () => {
  const server = createServer((request, response) =>
    response.setHeader('x-visitors', 3).end(request.url === '/running' ? '[2]' : 'hello'),
  ).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  const services = ['motd', 'counter', 'website', 'plants'].map((type) => ({
    name: type,
    type,
    host: '127.0.0.1',
    port,
  }));
  const file = workspace.write('plugins.yaml', { name: 'Docs', plugins: examples, teams: 2, services });
  const { stdout } = await roundcall(['scan', file, '--json']).finally(() => server.close());
  expect(
    JSON.parse(stdout)
      .results.map(({ status }) => status)
      .join(),
  ).toBe('up,up,up,down,up,up,up,up');
});

test("the example checks compile against the package's types, with standard decorators", () => {
  mkdirSync(workspace.path('node_modules'));
  symlinkSync(repository, workspace.path('node_modules/roundcall'));
  workspace.write('package.json', '{ "type": "module" }');
  const starter = workspace.write('starter.ts', page('examples/starter/plugins/services.ts'));
  const flags = [
    '--strict',
    '--noEmit',
    '--skipLibCheck',
    '--module',
    'nodenext',
    '--lib',
    'es2023',
    '--types',
    'node',
    '--typeRoots',
    `${repository}node_modules/@types`,
  ];
  expect(
    execFileSync(`${repository}node_modules/.bin/tsc`, [...flags, ...examples, starter], {
      cwd: workspace.dir,
      encoding: 'utf8',
    }),
  ).toBe('');
});

test('the worked example of the scoring rules adds up', () => {
  const rows = [
    ...page('docs/scoring.md').matchAll(/^\| (\d) +\| `(\w+)` +\| (\d+) +\| \d+ +\| (\d+) +\|$/gm),
  ];
  const standings = new Map();
  expect(rows).toHaveLength(7);
  for (const [, round, status, earns, total] of rows) {
    const outcomes = new Map<string, any>([
      ['1 web', { status, points: status === 'up' ? 1000 : 0 }],
      ['2 web', { status: 'up', points: 1000 }],
    ]);
    const [{ standing, earned }] = scoreRound(
      {
        number: Number(round),
        rules: rulesVersion,
        plan: [{ service: 'web', points: 10, sla: { threshold: 2, penalty: 15 }, teams: [1, 2] }],
      },
      outcomes,
      standings,
    );
    expect([earned, standing.points - standing.penalties]).toEqual([
      Number(earns) * 100,
      Number(total) * 100,
    ]);
  }
});

test('every link between the pages leads somewhere', () => {
  const pages = [
    'README.md',
    'ARCHITECTURE.md',
    ...readdirSync(join(repository, 'docs'))
      .filter((name) => name.endsWith('.md'))
      .map((name) => `docs/${name}`),
  ];
  const anchorsOf = (name: string) =>
    [...page(name).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );
  const broken = pages.flatMap((name) =>
    [...page(name).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g)].flatMap(([link, path, anchor]) => {
      const target = path ? join(dirname(name), path) : name;
      return existsSync(join(repository, target)) && (!anchor || anchorsOf(target).includes(anchor))
        ? []
        : `${name}: ${link}`;
    }),
  );
  expect(broken).toEqual([]);
});
