import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';

const root = 'dist/types';
rmSync(root, { recursive: true, force: true });
execFileSync('node_modules/.bin/tsc', ['-p', 'libs/public/tsconfig.types.json'], { stdio: 'inherit' });

// A user's compiler does not know this repository's path aliases.
for (const name of readdirSync(root, { recursive: true, encoding: 'utf8' })) {
  if (!name.endsWith('.d.ts')) continue;
  const file = join(root, name);
  const text = readFileSync(file, 'utf8').replace(
    /(['"])@roundcall\/([\w-]+)([\w/-]*)\1/g,
    (_, _quote, lib: string, folder: string) =>
      `'./${relative(dirname(file), join(root, lib, 'src', folder, 'index.js'))}'`,
  );
  writeFileSync(file, text);
}
writeFileSync(join(root, 'public.d.ts'), "export * from './public/src/api.js';\n");
