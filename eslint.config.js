import js from '@eslint/js';
import nx from '@nx/eslint-plugin';
import reactHooks from 'eslint-plugin-react-hooks';
import { defineConfig } from 'eslint/config';
import ts from 'typescript-eslint';

const databases = ['typeorm', 'pg', 'pg-copy-streams'];
const queues = ['bullmq', 'ioredis'];
const web = ['@nestjs/*', 'express'];

const depConstraints = [
  {
    sourceTag: 'type:core',
    onlyDependOnLibsWithTags: [],
    bannedExternalImports: [...databases, ...queues, ...web],
  },
  { sourceTag: 'type:lib', onlyDependOnLibsWithTags: ['type:core'], bannedExternalImports: web },
  {
    sourceTag: 'type:app',
    onlyDependOnLibsWithTags: ['type:core', 'type:lib'],
    bannedExternalImports: queues,
  },
  { sourceTag: 'type:browser', onlyDependOnLibsWithTags: ['type:core'] },
  { sourceTag: 'type:cli', onlyDependOnLibsWithTags: ['type:core', 'type:lib', 'type:app', 'type:agent'] },
  { sourceTag: 'type:agent', onlyDependOnLibsWithTags: ['type:core', 'type:lib'] },
  {
    sourceTag: 'type:agent',
    notDependOnLibsWithTags: ['uses:database', 'uses:queue'],
    bannedExternalImports: ['typeorm', 'bullmq', ...web],
  },
  {
    sourceTag: 'trust:no-database',
    notDependOnLibsWithTags: ['uses:database'],
    bannedExternalImports: databases,
  },
];

export default defineConfig(
  { ignores: ['dist', '.nx', '.roundcall'] },
  js.configs.recommended,
  ts.configs.strict,
  {
    rules: {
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
