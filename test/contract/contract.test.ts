import { readdirSync, readFileSync } from 'node:fs';
import type { Command } from 'commander';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { z } from 'zod';
import { registerBuiltInTypes } from '@roundcall/checks';
import { ServiceRegistry } from '@roundcall/core';
import { competitionJsonSchema } from '@roundcall/core/competition';
import { createProgram } from '../../apps/cli/src/program.js';
import { Up } from '../engine/engine.js';
import { repository } from '../engine/processes.js';

// These files list what releases have promised. A new line is fine: add it with `npx vitest run test/contract -u`.
// A line that goes or changes breaks somebody's program.
const matchReleased = (name: string, lines: string[]) =>
  expect(`${[...new Set(lines)].sort().join('\n')}\n`).toMatchFileSnapshot(`released/${name}.txt`);

const commandsOf = (command: Command, parent = ''): [string, Command][] => {
  const name = `${parent} ${command.name()}`.trim();
  return [[name, command], ...command.commands.flatMap((inner) => commandsOf(inner, name))];
};
const commands = commandsOf(createProgram('0'));

function keysOf(schema: any, path: string): string[] {
  const inner = [schema.items, ...(schema.anyOf ?? [])]
    .filter(Boolean)
    .flatMap((other) => keysOf(other, path));
  const anyKey =
    typeof schema.additionalProperties === 'object' ? keysOf(schema.additionalProperties, `${path}.*`) : [];
  const named = Object.entries(schema.properties ?? {}).flatMap(([key, other]) => [
    `${path}.${key}`,
    ...keysOf(other, `${path}.${key}`),
  ]);
  return [...inner, ...anyKey, ...named];
}

test('the plugin API', async () => {
  const entry = `${repository}dist/types/public.d.ts`;
  const program = ts.createProgram([entry], { module: ts.ModuleKind.NodeNext, strict: true, types: [] });
  const checker = program.getTypeChecker();
  const lines = checker
    .getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(entry)!)!)
    .flatMap((exported) => {
      const declarations =
        exported.name === 'z' ? [] : (checker.getAliasedSymbol(exported).declarations ?? []);
      const texts = declarations.flatMap((declaration) =>
        [...((declaration as ts.ClassDeclaration).members ?? [declaration])].map((node) => node.getText()),
      );
      const shown = texts
        .map((text) => text.replace(/\/\*.*?\*\//gs, '').replace(/\s+/g, ' '))
        .filter((text) => !/^(private |#private)/.test(text));
      return [exported.name, ...shown.map((text) => `${exported.name}: ${text}`)];
    });
  await matchReleased('plugin-api', lines);
});

test('commands and flags', () =>
  matchReleased(
    'commands',
    commands.flatMap(([name, command]) => [
      [
        name,
        ...command.registeredArguments.map((argument) =>
          argument.required ? `<${argument.name()}>` : `[${argument.name()}]`,
        ),
      ].join(' '),
      ...command.options.map(({ flags }) => `${name} ${flags}`),
    ]),
  ));

test("the file's keys and the types' options", () => {
  registerBuiltInTypes();
  const options = ServiceRegistry.names().flatMap((name) => [
    `type ${name}`,
    ...keysOf(z.toJSONSchema(ServiceRegistry.get(name)!.optionsSchema!, { io: 'input' }), `type ${name}`),
  ]);
  return matchReleased('keys', [...keysOf(competitionJsonSchema(), 'file'), ...options]);
});

test('routes', async () => {
  const up = await Up.start(
    {
      name: 'Routes',
      rounds: { paused: true },
      teams: 1,
      services: [{ name: 'a', type: 'http', host: '127.0.0.1' }],
    },
    { flags: ['--workers', '0'] },
  );
  const { paths } = await up.json('GET', '/openapi.json').finally(() => up.remove());
  const lines = Object.entries<object>(paths).flatMap(([path, methods]) =>
    Object.entries(methods).flatMap(([method, { parameters = [], requestBody }]) => {
      const route = `${path} ${method.toUpperCase()}`;
      const query = parameters
        .filter((parameter) => parameter.in === 'query')
        .map(({ name }) => `${route} ?${name}`);
      return [
        route,
        ...query,
        ...keysOf(requestBody?.content['application/json']?.schema ?? {}, `${route} body`),
      ];
    }),
  );
  await matchReleased('routes', lines);
});

test('the manual names every command and flag', () => {
  const manual = readdirSync(`${repository}docs`)
    .filter((name) => name.endsWith('.md'))
    .map((name) => readFileSync(`${repository}docs/${name}`, 'utf8'))
    .join('\n');
  const names = commands
    .slice(1)
    .flatMap(([name, { options }]) => [name.replace('roundcall ', ''), ...options.map(({ long }) => long!)]);
  expect(names.filter((name) => !manual.includes(name))).toEqual([]);
});
