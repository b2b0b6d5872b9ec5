import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { defineConfig } from 'vitest/config';

const paths: Record<string, [string]> = JSON.parse(readFileSync('tsconfig.base.json', 'utf8')).compilerOptions
  .paths;

export default defineConfig({
  resolve: {
    alias: Object.entries(paths).map(([name, [target]]) => ({
      find: new RegExp(`^${name.replace('*', '(.+)')}$`),
      replacement: resolve(target).replace('*', '$1'),
    })),
  },
  oxc: { decorator: { legacy: true } },
  test: {
    include: ['{apps,libs,test}/**/*.test.ts'],
    setupFiles: ['test/set-up.ts'],
    reporters: ['default', './test/count-reporter.ts'],
    maxWorkers: 2,
    testTimeout: 90_000,
    hookTimeout: 90_000,
    expect: { poll: { timeout: 45_000, interval: 100 } },
  },
});
