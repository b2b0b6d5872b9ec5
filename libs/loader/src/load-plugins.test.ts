import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { testCheck } from '@roundcall/core';
import { loadPlugins } from './load-plugins.js';

const folder = mkdtempSync(join(tmpdir(), 'roundcall-plugins-'));
afterAll(() => rmSync(folder, { recursive: true }));

function write(path: string, text: string) {
  mkdirSync(dirname(join(folder, path)), { recursive: true });
  writeFileSync(join(folder, path), text);
}

const plain = (name: string) => `import { ServiceRegistry, ServiceType } from 'roundcall';
ServiceRegistry.register('${name}', class extends ServiceType { doCheck(s) { this.reportScore(s, s.points); } });`;
const decorated = (name: string) => `import { register, ServiceType, type Service } from 'roundcall';
@register('${name}')
export class Check extends ServiceType { share: number = 1; doCheck(s: Service): void { this.reportScore(s, this.share); } }`;

test.each([
  ['a TypeScript folder', 'a', 'a/services.ts', './a', decorated],
  ['a JavaScript folder', 'b', 'b/services.js', 'b', plain],
  ['an .mjs file', 'c', 'c.mjs', './c.mjs', plain],
  ['a package', 'd', 'node_modules/@club/checks/services.ts', '@club/checks', decorated],
])('loads %s with no node_modules of its own', async (_, name, path, entry, source) => {
  write(path, source(name));
  expect(await loadPlugins([entry], folder)).toEqual([join(folder, path)]);
  expect((await testCheck(name)).status).toBe('up');
});

test('names both files when a name is taken', async () => {
  write('one.ts', decorated('twice'));
  write('two.ts', plain('twice'));
  await expect(loadPlugins(['./one.ts', './two.ts'], folder)).rejects.toThrow(/one\.ts and .*two\.ts/);
});

test('names the line of a syntax error and of an exception', async () => {
  write('syntax.ts', 'const a = 1;\nconst = 2;');
  write('throws.ts', 'const a = 1;\n\nthrow new Error("no");');
  await expect(loadPlugins(['./syntax.ts'], folder)).rejects.toThrow(/syntax\.ts:2 cannot be loaded/);
  await expect(loadPlugins(['./throws.ts'], folder)).rejects.toThrow(/throws\.ts:3 cannot be loaded: no/);
});

test('says what a folder lacks', async () => {
  write('empty/readme.txt', '');
  await expect(loadPlugins(['./empty'], folder)).rejects.toThrow('has no services.ts');
});
