import { ESLint } from 'eslint';
import { expect, test } from 'vitest';

const eslint = new ESLint({ ruleFilter: ({ ruleId }) => ruleId === 'roundcall/no-import-circle' });
const lint = async (text: string) =>
  (await eslint.lintText(text, { filePath: 'test/lab/needs.ts' }))[0]!.messages.map(({ message }) => message);

test.each([
  "import { x } from '../checks/hostile.test.js';",
  "import type { X } from '../checks/hostile.test.js';",
  "await import('../checks/hostile.test.js');",
])('lint refuses the circle that %s closes', async (line) => {
  expect(await lint(line)).toEqual([
    expect.stringMatching(/circle: test\/checks\/hostile.test.ts → .*needs.ts/),
  ]);
});

test('lint takes an import that leads nowhere back', async () => {
  expect(await lint("import { x } from '@roundcall/core';")).toEqual([]);
});
