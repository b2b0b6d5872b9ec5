import { existsSync, readdirSync, rmSync } from 'node:fs';
import { build } from 'esbuild';

const stale = existsSync('dist') ? readdirSync('dist').filter((name) => name.endsWith('.js')) : [];
for (const name of stale) rmSync(`dist/${name}`);

// Every file lands directly in dist/, so any of them can find the others beside its own URL.
await build({
  entryPoints: {
    cli: 'apps/cli/src/main.ts',
    public: 'libs/public/src/index.ts',
    'agent-thread': 'apps/agent/src/collector/thread-main.ts',
    persister: 'apps/api/src/metrics/persister/thread-main.ts',
    runner: 'apps/worker/src/runner/main.ts',
  },
  outdir: 'dist',
  bundle: true,
  splitting: true,
  format: 'esm',
  platform: 'node',
  target: 'node20',
  packages: 'external',
  loader: { '.txt': 'text' },
  tsconfig: 'tsconfig.base.json',
  logLevel: 'warning',
});
