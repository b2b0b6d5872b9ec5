import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { spawnSync } from 'node:child_process';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { registerBuiltInTypes } from '@roundcall/checks';
import { ServiceRegistry } from '@roundcall/core';
import { validateCompetition } from '@roundcall/core/competition';
import { expect, test } from 'vitest';
import { parse, stringify } from 'yaml';
import { everyTypeExample, examplePath as example } from '../../tools/every-type-example.js';
import { referencePath, serviceTypesReference } from '../../tools/service-types-reference.js';

registerBuiltInTypes();

const errorsIn = (file: string) =>
  JSON.parse(
    spawnSync(process.execPath, ['bin/roundcall.js', 'validate', '--json', file], { encoding: 'utf8' })
      .stdout,
  ).errors;

test('the reference and the example are what `npm run generate` writes', async () => {
  expect(readFileSync(referencePath, 'utf8')).toBe(await serviceTypesReference());
  expect(readFileSync(example, 'utf8')).toBe(await everyTypeExample());
});

test('the services that the reference shows are valid', ({ onTestFinished }) => {
  const dir = mkdtempSync(join(tmpdir(), 'roundcall-'));
  onTestFinished(() => rmSync(dir, { recursive: true }));
  const blocks = readFileSync(referencePath, 'utf8').matchAll(/```yaml\n(.*?)```/gs);
  const services = [...blocks].flatMap(([, block]) => parse(block!));
  expect(services).not.toEqual([]);
  writeFileSync(join(dir, 'competition.yaml'), stringify({ name: 'Shown', teams: 1, services }));
  expect(errorsIn(join(dir, 'competition.yaml'))).toEqual([]);
});

test('the example is valid and uses every type', () => {
  const used = parse(readFileSync(example, 'utf8')).services.map(({ type }: { type: string }) => type);
  expect(used.sort()).toEqual(ServiceRegistry.names().sort());
  expect(errorsIn(example)).toEqual([]);
});

test('the example’s script is found beside its file', async () => {
  const folder = resolve(dirname(example));
  const { competition } = await validateCompetition(readFileSync(example, 'utf8'), { folder, env: {} });
  const script = competition?.config.services.find(({ type }) => type === 'script');
  expect(script?.options.command).toEqual([join(folder, 'check-motd.sh')]);
});
