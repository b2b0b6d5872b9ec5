import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer, type AddressInfo } from 'node:net';
import openapiTypescript, { astToString } from 'openapi-typescript';
import ts from 'typescript';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { adminToken, Up } from '../engine/engine.js';
import { repository } from '../engine/processes.js';
import { play } from './fixtures/play.js';
import { definitionOf, problemOf } from './reply-check.js';

const target = createServer((socket) => socket.on('error', () => undefined).end());
let up: Up;
let document: any;
let operations: any[];

beforeAll(async () => {
  await once(target.listen(0, '127.0.0.1'), 'listening');
  const { port } = target.address() as AddressInfo;
  up = await Up.start(
    {
      name: 'Generated',
      rounds: { paused: true, count: 2, interval: '2s', timeout: '10s' },
      teams: 2,
      services: [{ name: 'door', type: 'tcp', host: '127.0.0.1', port, points: 10 }],
      injects: [{ name: 'memo', due: '1h', points: 5 }],
    },
    { flags: ['--workers', '1'] },
  );
  document = await up.json('GET', '/openapi.json');
  operations = Object.entries<object>(document.paths).flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, operation]) => ({
      route: `${method.toUpperCase()} ${path}`,
      ...operation,
    })),
  );
});
afterAll(async () => {
  await up?.remove();
  target.close();
});

const routesWhere = (wrong: (operation: any) => unknown) =>
  operations.filter(wrong).map(({ route }) => route);
const resolve = (value: any): any =>
  value?.$ref
    ? resolve(
        value.$ref
          .split('/')
          .slice(1)
          .reduce((at: any, key: string) => at?.[key], document),
      )
    : value;

test('every JSON reply has a schema', () => {
  const lacksOne = (response: any) => {
    const json = resolve(response).content?.['application/json'];
    const { type, anyOf, oneOf, allOf } = resolve(json?.schema) ?? {};
    return json && !(type ?? anyOf ?? oneOf ?? allOf);
  };
  expect(operations.length).toBeGreaterThan(70);
  expect(routesWhere(({ responses }) => Object.values(responses).some(lacksOne))).toEqual([]);
});

test('every route is served from the definition that the pages use', () => {
  expect(routesWhere(({ route, summary }) => definitionOf(route)?.rule.summary !== summary)).toEqual([
    'GET /api/v1/openapi.json',
  ]);
});

test('docs/api.md says who may call each route that it lists', () => {
  const rows = [
    ...readFileSync(`${repository}docs/api.md`, 'utf8').matchAll(/^\| `([A-Z]+) (\/\S+)` +\| (.*?) +\|/gm),
  ];
  const besideStaff = (roles: string[] = ['no such route']) =>
    roles.filter((role) => role !== 'staff').sort();
  expect(rows.length).toBeGreaterThan(100);
  for (const [, method, path, who] of rows) {
    const allowed = document.paths[`/api/v1${path}`]?.[method!.toLowerCase()]?.['x-allow'];
    expect(besideStaff(who!.split(', ')), `${method} ${path}`).toEqual(besideStaff(allowed));
  }
});

test('every reference leads somewhere, and every operation has an id of its own', () => {
  const references = [...JSON.stringify(document).matchAll(/"\$ref":"(.*?)"/g)].map(([, $ref]) => ({ $ref }));
  expect(references.filter((reference) => !resolve(reference))).toEqual([]);
  expect(new Set(operations.map(({ operationId }) => operationId)).size).toBe(operations.length);
});

test('the main replies have names, and a request is written out in place', () => {
  expect(Object.keys(document.components.schemas)).toEqual(
    expect.arrayContaining([
      'Scoreboard',
      'Result',
      'TeamView',
      'Statement',
      'TeamInject',
      'Finding',
      'Alarm',
      'Refusal',
    ]),
  );
  expect(
    routesWhere(({ requestBody }) => /"\$ref":"[^"]*\D"/.test(JSON.stringify(requestBody ?? {}))),
  ).toEqual([]);
});

test("a path's numbers are integers, and its names are text", () => {
  const { parameters } = document.paths['/api/v1/rounds/{round}/results/{team}/{service}'].get;
  expect(parameters.map(({ schema }: any) => schema.type)).toEqual(['integer', 'integer', 'string']);
  const isLooseNumber = ({ name, schema, in: place }: any) =>
    place === 'path' && ['team', 'round'].includes(name) && schema.type !== 'integer';
  expect(routesWhere(({ parameters }) => parameters.some(isLooseNumber))).toEqual([]);
});

test('a reply with a wrong, missing or unlisted field would fail the test that fetched it', () => {
  const problem = (status: number, body: unknown) => problemOf('GET /api/v1/rounds/1/results', status, body);
  expect(problem(200, { results: [] })).toBeUndefined();
  expect(problem(200, { results: 1 })).toMatch(/expected array/);
  expect(problem(200, {})).toMatch(/at results/);
  expect(problem(200, { results: [], more: true })).toMatch(/leaves out reply.more/);
  expect(problem(404, { message: 'No.' })).toMatch(/at error/);
});

test('a client that openapi-typescript generates compiles', async () => {
  const { workspace } = up;
  workspace.write('client/api.ts', astToString(await openapiTypescript(document)));
  const entry = workspace.write('client/play.ts', readFileSync(`${repository}test/openapi/fixtures/play.ts`));
  const program = ts.createProgram([entry], {
    strict: true,
    skipLibCheck: true,
    types: [],
    target: ts.ScriptTarget.ES2022,
    module: ts.ModuleKind.ESNext,
    moduleResolution: ts.ModuleResolutionKind.Bundler,
    paths: { 'openapi-fetch': [`${repository}node_modules/openapi-fetch/dist/index.d.mts`] },
  });
  const host = {
    getCanonicalFileName: String,
    getCurrentDirectory: () => workspace.dir,
    getNewLine: () => '\n',
  };
  expect(ts.formatDiagnostics(ts.getPreEmitDiagnostics(program), host)).toBe('');
});

test('that client plays a competition', async () => {
  expect(await play(up.url, adminToken)).toEqual({
    results: [{ round: 2, status: 'up', points: 10 }],
    refusal: 'You may only use this route for team 1.',
    receipt: ['memo.txt'],
    totals: [
      [1, 24],
      [2, 17.5],
    ],
  });
});
