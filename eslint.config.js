import js from '@eslint/js';
import nx from '@nx/eslint-plugin';
import reactHooks from 'eslint-plugin-react-hooks';
import { defineConfig } from 'eslint/config';
import ts from 'typescript-eslint';
import { noImportCircle } from './tools/no-import-circle.js';

const databases = ['typeorm', 'pg', 'pg-copy-streams'];
const queues = ['bullmq', 'ioredis'];
const web = ['@nestjs/*', 'express'];

// Each lib may import only those before it.
const libs = [
  'input',
  'loader',
  'runtime',
  'monitoring',
  'core',
  'network',
  'agent-checks',
  'checks',
  'routes',
  'public',
  'import',
  'queue',
  'store',
];
const rulesOnly = ['input', 'loader', 'monitoring', 'core', 'routes'];
const tagsOf = (names) => names.map((name) => `lib:${name}`);

const depConstraints = [
  ...libs.map((name, index) => ({
    sourceTag: `lib:${name}`,
    onlyDependOnLibsWithTags: tagsOf(libs.slice(0, index)),
    bannedExternalImports: rulesOnly.includes(name) ? [...databases, ...queues, ...web] : web,
  })),
  { sourceTag: 'type:app', onlyDependOnLibsWithTags: ['type:lib'], bannedExternalImports: queues },
  { sourceTag: 'type:browser', onlyDependOnLibsWithTags: tagsOf(rulesOnly) },
  { sourceTag: 'type:cli', onlyDependOnLibsWithTags: ['type:lib', 'type:app', 'type:agent'] },
  { sourceTag: 'type:agent', onlyDependOnLibsWithTags: ['type:lib'] },
  {
    sourceTag: 'type:agent',
    notDependOnLibsWithTags: tagsOf(['store', 'queue']),
    bannedExternalImports: ['typeorm', 'bullmq', ...web],
  },
  {
    sourceTag: 'trust:no-database',
    notDependOnLibsWithTags: ['lib:store'],
    bannedExternalImports: databases,
  },
];

export default defineConfig(
  { ignores: ['dist', '.nx', '.roundcall'] },
  js.configs.recommended,
  ts.configs.strict,
  {
    plugins: { roundcall: { rules: { 'no-import-circle': noImportCircle } } },
    rules: {
      'roundcall/no-import-circle': 'error',
      // The type checker knows which globals each project has.
      'no-undef': 'off',
      eqeqeq: 'error',
      '@typescript-eslint/no-extraneous-class': ['error', { allowWithDecorator: true }],
      '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_', ignoreRestSiblings: true }],
    },
  },
  {
    files: ['{apps,libs}/*/src/**/*.{ts,tsx}'],
    ignores: ['**/*.test.ts', '**/fixtures/**'],
    languageOptions: { parserOptions: { projectService: true } },
    plugins: { '@nx': nx },
    rules: {
      '@nx/enforce-module-boundaries': [
        'error',
        { depConstraints, checkDynamicDependenciesExceptions: ['@roundcall/**'] },
      ],
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/no-floating-promises': 'error',
      '@typescript-eslint/no-misused-promises': 'error',
    },
  },
  {
    files: ['apps/dashboard/**/*.{ts,tsx}'],
    plugins: { 'react-hooks': reactHooks },
    rules: { 'react-hooks/rules-of-hooks': 'error', 'react-hooks/exhaustive-deps': 'error' },
  },
  {
    files: ['**/*.test.ts', 'test/**'],
    rules: { '@typescript-eslint/no-non-null-assertion': 'off', '@typescript-eslint/no-explicit-any': 'off' },
  },
);
